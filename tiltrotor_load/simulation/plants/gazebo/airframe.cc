// What both kinds of vehicle share: the aircraft with its rotors and servos, and the air.
#pragma once

#include <array>
#include <cstdint>
#include <stdexcept>

#include <gazebo/physics/Joint.hh>
#include <gazebo/physics/Link.hh>
#include <gazebo/physics/Model.hh>

namespace tiltrotor_load {

using gazebo::physics::JointPtr;
using gazebo::physics::LinkPtr;
using gazebo::physics::ModelPtr;
using ignition::math::Pose3d;
using ignition::math::Quaterniond;
using ignition::math::Vector3d;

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

inline Vector3d ToVector(const double *values) { return {values[0], values[1], values[2]}; }

// The conversion from URDF drops very light links, and all below them, without a word.
template <class Pointer>
Pointer Present(Pointer part) {
  if (!part)
    throw std::runtime_error("the model lacks a link or a joint; is a mass 1e-6 kg or less?");
  return part;
}

// Flat-plate drag at the link's centre of mass, along each of `axes` and expressed in them.
inline Vector3d Drag(const LinkPtr &link, const Quaterniond &axes, double factor,
                     const Inputs &inputs) {
  const Vector3d airflow =
      axes.RotateVectorReverse(ToVector(inputs.wind) - link->WorldCoGLinearVel());
  return factor * airflow.Abs() * airflow;
}

struct Airframe {
  explicit Airframe(const ModelPtr &model)
      : body(Present(model->GetLink("aircraft"))),
        thrusters{Present(model->GetLink("right_thruster")),
                  Present(model->GetLink("left_thruster"))},
        servos{Present(model->GetJoint("tilt_right")), Present(model->GetJoint("tilt_left"))} {}

  void Push(const Constants &constants, const Inputs &inputs) const {
    for (int side = 0; side < 2; ++side) {
      const Vector3d thrust(0, 0, inputs.thrusts[side]);
      thrusters[side]->AddRelativeForce(thrust);
      thrusters[side]->AddRelativeTorque(constants.drag_torque_ratios[side] * thrust);
      servos[side]->SetForce(0, inputs.torques[side]);
    }
    body->AddRelativeForce(Drag(body, body->WorldPose().Rot(), constants.body_drag_factor, inputs));
  }

  LinkPtr body;
  std::array<LinkPtr, 2> thrusters;
  std::array<JointPtr, 2> servos;
};

}  // namespace tiltrotor_load
