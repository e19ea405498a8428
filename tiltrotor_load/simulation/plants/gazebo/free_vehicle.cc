// The aircraft and the load as free bodies, with the rope's force between them. Contacts and
// stops are Gazebo's own. free_protocol.py describes the messages, and ../free/rope.py the laws.
#pragma once

#include <algorithm>
#include <cmath>

#include <gazebo/physics/Collision.hh>
#include <gazebo/physics/SphereShape.hh>

#include "airframe.cc"

namespace tiltrotor_load {

struct Line {
  double length, stiffness, damping;

  double Tension(const Vector3d &span, const Vector3d &rate) const {
    const double distance = span.Length();
    if (distance <= length) return 0;
    return std::max(0.0, stiffness * (distance - length) + damping * span.Dot(rate) / distance);
  }
};

// A link's frame, with both velocities in the world frame. The quaternion is w, x, y, z.
struct Frame {
  double position[3], quaternion[4], velocity[3], angular_velocity[3];

  static Frame Of(const LinkPtr &link) {
    const Pose3d pose = link->WorldPose();
    const Vector3d p = pose.Pos(), v = link->WorldLinearVel(), w = link->WorldAngularVel();
    const Quaterniond q = pose.Rot();
    return {{p.X(), p.Y(), p.Z()}, {q.W(), q.X(), q.Y(), q.Z()},
            {v.X(), v.Y(), v.Z()}, {w.X(), w.Y(), w.Z()}};
  }

  void Impose(const LinkPtr &link) const {
    const Quaterniond rotation(quaternion[0], quaternion[1], quaternion[2], quaternion[3]);
    link->SetWorldPose(Pose3d(ToVector(position), rotation));
    const Vector3d spin = ToVector(angular_velocity);
    const Vector3d to_center = link->WorldCoGPose().Pos() - ToVector(position);
    link->SetLinearVel(ToVector(velocity) + spin.Cross(to_center));  // of the centre of mass
    link->SetAngularVel(spin);
  }
};

class FreeVehicle {
 public:
  static constexpr Greeting kGreeting{{'T', 'R', 'L', 'F'}, 1};

  struct Peaks {
    double tension, foot_depth, load_depth;
  };

  struct State {
    Frame aircraft, load;
    double tilts[2], tilt_rates[2];
    Peaks peaks;
  };

  struct {
    Constants constants;
    Line rope, tether;
    double anchor[3], rope_friction, min_cos_squared, slack_band, release_fade;
    Frame aircraft, thrusters[2], load;
  } setup{};

  struct {
    Inputs inputs;
    double hooked, since_release;
  } command{{}, 1, 0};

  explicit FreeVehicle(const ModelPtr &model)
      : load_(Present(model->GetLink("load"))),
        airframe_(model),
        rope_halves_{Present(model->GetLink("lower_rope")), Present(model->GetLink("upper_rope"))} {
  }

  void Place() {
    setup.aircraft.Impose(airframe_.body);
    for (int side = 0; side < 2; ++side) setup.thrusters[side].Impose(airframe_.thrusters[side]);
    setup.load.Impose(load_);
  }

  State Measure() {
    ShowRope();
    State state{Frame::Of(airframe_.body), Frame::Of(load_), {}, {}, peaks_};
    for (int side = 0; side < 2; ++side) {
      state.tilts[side] = airframe_.servos[side]->Position(0);
      state.tilt_rates[side] = airframe_.servos[side]->GetVelocity(0);
    }
    peaks_ = {};
    return state;
  }

  void Push() {
    airframe_.Push(setup.constants, command.inputs);
    const Pose3d aircraft = airframe_.body->WorldPose();
    const Vector3d position = load_->WorldPose().Pos(), velocity = load_->WorldLinearVel();
    // The load's place in the aircraft's frame, and its rate in that frame.
    const Vector3d span = aircraft.Rot().RotateVectorReverse(position - aircraft.Pos());
    const Vector3d rate =
        aircraft.Rot().RotateVectorReverse(velocity - airframe_.body->WorldLinearVel(span));

    if (command.hooked && span.Length() > setup.rope.length) {
      const double tension = setup.rope.Tension(span, rate);
      const Vector3d pull = aircraft.Rot() * (tension * span.Normalized() + Friction(span, rate));
      load_->AddForce(-pull);
      airframe_.body->AddForceAtWorldPosition(pull, position);
      peaks_.tension = std::max(peaks_.tension, tension);
    }
    const Vector3d away = position - ToVector(setup.anchor);
    load_->AddForce(-setup.tether.Tension(away, velocity) * away.Normalized());
    const Quaterniond axes = aircraft.Rot() * AircraftFromLoad(span);
    load_->AddForce(axes * Drag(load_, axes, setup.constants.load_drag_factor, command.inputs));

    peaks_.foot_depth = std::max(peaks_.foot_depth, Depth(airframe_.body));
    peaks_.load_depth = std::max(peaks_.load_depth, Depth(load_));
  }

 private:
  Vector3d Friction(const Vector3d &span, const Vector3d &rate) const {
    const Vector3d along = span.Normalized();
    const double cos_squared = std::max(1 - along.Y() * along.Y(), setup.min_cos_squared);
    const Vector3d pitching = Vector3d(along.Z(), 0, -along.X()) * along.Y() / cos_squared;
    const Vector3d across = rate - along * along.Dot(rate) + pitching * pitching.Dot(rate);
    return setup.rope_friction / span.SquaredLength() * across;
  }

  // R_y(γ₂) R_x(γ₁), for the rope angles that the plant reports.
  Quaterniond AircraftFromLoad(const Vector3d &span) const {
    const double slack = 1 - span.Length() / setup.rope.length;
    const double share =
        Fade(slack / setup.slack_band) * Fade(command.since_release / setup.release_fade);
    const double roll = std::atan2(span.Y(), std::hypot(span.X(), span.Z()));
    return Quaterniond(share * roll, share * std::atan2(-span.X(), -span.Z()), 0);
  }

  static double Fade(double progress) {
    const double clipped = std::clamp(progress, 0.0, 1.0);
    return 1 - clipped * clipped * (3 - 2 * clipped);
  }

  // How far the link's deepest ball is sunk into the ground, or zero.
  static double Depth(const LinkPtr &link) {
    const Pose3d pose = link->WorldPose();
    double depth = 0;
    for (const auto &collision : link->GetCollisions()) {
      const auto &ball = static_cast<const gazebo::physics::SphereShape &>(*collision->GetShape());
      const Vector3d center = pose.Pos() + pose.Rot() * collision->InitialRelativePose().Pos();
      depth = std::max(depth, ball.GetRadius() - center.Z());
    }
    return depth;
  }

  // For the eye alone: two halves, which fold sideways when the rope is slack or off the hook.
  void ShowRope() const {
    const Vector3d load = load_->WorldPose().Pos();
    const Vector3d ends[] = {load, command.hooked ? airframe_.body->WorldPose().Pos() : load};
    const Vector3d span = ends[1] - ends[0];
    const double heading = std::atan2(span.Y(), span.X());
    const double spare = std::max(0.0, std::pow(setup.rope.length, 2) - span.SquaredLength());
    const Vector3d sideways(-std::sin(heading), std::cos(heading), 0);
    const Vector3d fold = load + (span + std::sqrt(spare) * sideways) / 2;
    for (int half = 0; half < 2; ++half) {
      Quaterniond direction;
      direction.From2Axes(Vector3d::UnitZ, fold - ends[half]);
      rope_halves_[half]->SetWorldPose(Pose3d((ends[half] + fold) / 2, direction));
    }
  }

  LinkPtr load_;
  Airframe airframe_;
  std::array<LinkPtr, 2> rope_halves_;
  Peaks peaks_{};
};

}  // namespace tiltrotor_load
