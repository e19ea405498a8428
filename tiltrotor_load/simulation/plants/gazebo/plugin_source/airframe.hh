// What both kinds of vehicle share: the aircraft with its rotors and servos, and the air.
#pragma once

#include <array>
#include <cstdint>

#include "rotor.hh"
#include "servo.hh"

namespace tiltrotor_load {

struct Greeting {
  char magic[4];
  std::uint32_t version;
};

struct Constants {
  double substeps, load_drag_factor, body_drag_factor, drag_torque_ratios[2];
  double physics_step, spins[2];
  Rotor rotor;
  Drive drive;
};

struct Inputs {
  double thrusts[2], servos[2], wind[3], spin_up[2];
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

  // `friction` is that of the servos' joints, unless Gazebo applies it.
  void Push(const Constants &constants, const Inputs &inputs, double friction) {
    for (int side = 0; side < 2; ++side) {
      const Frame frame = thrusters[side].Now();
      const Quaterniond axes = frame.pose.Rot();
      const Vector3d velocity = frame.VelocityAt(axes * thrusters[side].CenterOfMass());
      const double still = inputs.thrusts[side];
      const Vector3d force =
          constants.rotor.Force(still, axes.RotateVectorReverse(velocity - ToVector(inputs.wind)));
      const Vector3d axis = axes * Vector3d::UnitZ;
      const Vector3d momentum = -constants.spins[side] * constants.rotor.Momentum(still) * axis;
      const double reaction = constants.drag_torque_ratios[side] * still + inputs.spin_up[side];
      thrusters[side].Push(axes * force, reaction * axis + momentum.Cross(frame.spin));

      const double tilt = servos[side].Angle(), rate = servos[side].Rate();
      const double torque =
          shafts[side].Step(constants.drive, inputs.servos[side], tilt, rate, constants.physics_step);
      servos[side].Push(torque - friction * rate);
    }
    Drag(body, body.Now().pose.Rot(), constants.body_drag_factor, inputs);
  }

  Link body;
  std::array<Link, 2> thrusters;
  std::array<Joint, 2> servos;
  std::array<Shaft, 2> shafts;
};

}  // namespace tiltrotor_load
