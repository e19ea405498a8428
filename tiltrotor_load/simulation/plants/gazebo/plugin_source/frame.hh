// Poses and twists. The file that includes this one names its Gazebo's `math` namespace first.
#pragma once

namespace tiltrotor_load {

using math::Pose3d;
using math::Quaterniond;
using math::Vector3d;

inline Vector3d ToVector(const double *values) { return {values[0], values[1], values[2]}; }

// A link's frame, with both velocities in the world frame.
struct Frame {
  Pose3d pose;
  Vector3d velocity, spin;

  // Of the point that lies `offset` from the origin, along the world's axes.
  Vector3d VelocityAt(const Vector3d &offset) const { return velocity + spin.Cross(offset); }
};

// The same in a message. The quaternion is w, x, y, z.
struct PackedFrame {
  double position[3], quaternion[4], velocity[3], spin[3];

  static PackedFrame Of(const Frame &frame) {
    const Vector3d &p = frame.pose.Pos(), &v = frame.velocity, &w = frame.spin;
    const Quaterniond &q = frame.pose.Rot();
    return {{p.X(), p.Y(), p.Z()}, {q.W(), q.X(), q.Y(), q.Z()},
            {v.X(), v.Y(), v.Z()}, {w.X(), w.Y(), w.Z()}};
  }

  Frame Unpacked() const {
    const Quaterniond rotation(quaternion[0], quaternion[1], quaternion[2], quaternion[3]);
    return {Pose3d(ToVector(position), rotation), ToVector(velocity), ToVector(spin)};
  }
};

}  // namespace tiltrotor_load
