// The aircraft and the load as free bodies, with the rope's force between them. Contacts and
// stops are Gazebo's own. ../free_protocol.py has the messages, and ../../free/rope.py the laws.
#pragma once

#include <algorithm>
#include <cmath>

#include "airframe.hh"

namespace tiltrotor_load {

struct Line {
  double length, stiffness, damping;

  double Tension(const Vector3d &span, const Vector3d &rate) const {
    const double distance = span.Length();
    if (distance <= length) return 0;
    return std::max(0.0, stiffness * (distance - length) + damping * span.Dot(rate) / distance);
  }
};

class FreeVehicle {
 public:
  static constexpr Greeting kGreeting{{'T', 'R', 'L', 'F'}, 3};

  struct Peaks {
    double tension, on_foot, on_load;
  };

  struct State {
    PackedFrame aircraft, load;
    double tilts[2], tilt_rates[2];
    Peaks peaks;
  };

  struct {
    Constants constants;
    Line rope, tether;
    double anchor[3], rope_friction, servo_friction, min_cos_squared, slack_band, release_fade;
    PackedFrame aircraft, thrusters[2], load;
  } setup{};

  struct {
    Inputs inputs;
    double hooked, since_release;
  } command{{}, 1, 0};

  explicit FreeVehicle(World &world)
      : load_(Model(world, "tiltrotor_load_load").FindLink("load")),
        airframe_(Model(world, "tiltrotor_load")),
        rope_halves_{Model(world, "tiltrotor_load_lower_rope"),
                     Model(world, "tiltrotor_load_upper_rope")} {}

  void Place() {
    const Frame aircraft = setup.aircraft.Unpacked();
    airframe_.body.Place(aircraft);
    for (int side = 0; side < 2; ++side)
      airframe_.servos[side].PlaceBetween(aircraft, setup.thrusters[side].Unpacked());
    load_.Place(setup.load.Unpacked());
  }

  State Measure() {
    NoteContacts();
    ShowRope();
    State state{PackedFrame::Of(airframe_.body.Now()), PackedFrame::Of(load_.Now()), {}, {}, peaks_};
    for (int side = 0; side < 2; ++side) {
      state.tilts[side] = airframe_.servos[side].Angle();
      state.tilt_rates[side] = airframe_.servos[side].Rate();
    }
    peaks_ = {};
    has_stepped_ = false;
    return state;
  }

  void Push() {
    NoteContacts();
    has_stepped_ = true;
    airframe_.Push(setup.constants, command.inputs, setup.servo_friction);
    const Frame aircraft = airframe_.body.Now(), load = load_.Now();
    const Quaterniond axes = aircraft.pose.Rot();
    const Vector3d offset = load.pose.Pos() - aircraft.pose.Pos();
    // The load's place in the aircraft's frame, and its rate in that frame.
    const Vector3d span = axes.RotateVectorReverse(offset);
    const Vector3d rate = axes.RotateVectorReverse(load.velocity - aircraft.VelocityAt(offset));

    if (command.hooked && span.Length() > setup.rope.length) {
      const double tension = setup.rope.Tension(span, rate);
      const Vector3d pull = axes * (tension * span.Normalized() + Friction(span, rate));
      load_.Push(-pull, Vector3d::Zero);
      airframe_.body.Push(pull, (offset - axes * airframe_.body.CenterOfMass()).Cross(pull));
      peaks_.tension = std::max(peaks_.tension, tension);
    }
    const Vector3d away = load.pose.Pos() - ToVector(setup.anchor);
    load_.Push(-setup.tether.Tension(away, load.velocity) * away.Normalized(), Vector3d::Zero);
    Drag(load_, axes * AircraftFromLoad(span), setup.constants.load_drag_factor, command.inputs);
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

  // Of the last physics step, if it was one of this period.
  void NoteContacts() {
    if (has_stepped_ && airframe_.body.Touched()) peaks_.on_foot = 1;
    if (has_stepped_ && load_.Touched()) peaks_.on_load = 1;
  }

  // For the eye alone: two halves, which fold sideways when the rope is slack or off the hook.
  void ShowRope() const {
    const Vector3d load = load_.Now().pose.Pos();
    const Vector3d ends[] = {load, command.hooked ? airframe_.body.Now().pose.Pos() : load};
    const Vector3d span = ends[1] - ends[0];
    const double heading = std::atan2(span.Y(), span.X());
    const double spare = std::max(0.0, std::pow(setup.rope.length, 2) - span.SquaredLength());
    const Vector3d sideways(-std::sin(heading), std::cos(heading), 0);
    const Vector3d fold = load + (span + std::sqrt(spare) * sideways) / 2;
    for (int half = 0; half < 2; ++half) {
      const Vector3d along = fold - ends[half];
      const Quaterniond direction(0, std::atan2(std::hypot(along.X(), along.Y()), along.Z()),
                                  std::atan2(along.Y(), along.X()));
      rope_halves_[half].MoveTo(Pose3d((ends[half] + fold) / 2, direction));
    }
  }

  Link load_;
  Airframe airframe_;
  std::array<Model, 2> rope_halves_;
  Peaks peaks_{};
  bool has_stepped_ = false;
};

}  // namespace tiltrotor_load
