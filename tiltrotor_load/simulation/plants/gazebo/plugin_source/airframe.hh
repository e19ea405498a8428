// What both kinds of vehicle share: the aircraft with its rotors and servos, and the air.
#pragma once

#include <array>
#include <cstdint>

namespace tiltrotor_load {

struct Greeting {
  char magic[4];
  std::uint32_t version;
};

struct Constants {
  double substeps, load_drag_factor, body_drag_factor, drag_torque_ratios[2];
};

struct Inputs {
  double thrusts[2], torques[2], wind[3];
};

// Applies flat-plate drag at the link's centre of mass, along each of `axes`.
inline void Drag(const Link &link, const Quaterniond &axes, double factor, const Inputs &inputs) {
  const Frame frame = link.Now();
  const Vector3d velocity = frame.VelocityAt(frame.pose.Rot() * link.CenterOfMass());
  const Vector3d airflow = axes.RotateVectorReverse(ToVector(inputs.wind) - velocity);
  link.Push(axes * (factor * airflow.Abs() * airflow), Vector3d::Zero);
}

struct Airframe {
  explicit Airframe(const Model &model)
      : body(model.FindLink("aircraft")),
        thrusters{model.FindLink("right_thruster"), model.FindLink("left_thruster")},
        servos{model.FindJoint("tilt_right"), model.FindJoint("tilt_left")} {}

  void Push(const Constants &constants, const Inputs &inputs) const {
    for (int side = 0; side < 2; ++side) {
      const Vector3d thrust = thrusters[side].Now().pose.Rot() * Vector3d(0, 0, inputs.thrusts[side]);
      thrusters[side].Push(thrust, constants.drag_torque_ratios[side] * thrust);
      servos[side].Push(inputs.torques[side]);
    }
    Drag(body, body.Now().pose.Rot(), constants.body_drag_factor, inputs);
  }

  Link body;
  std::array<Link, 2> thrusters;
  std::array<Joint, 2> servos;
};

}  // namespace tiltrotor_load
