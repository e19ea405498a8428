// The vehicle with a rigid rope. protocol.py describes its messages.
#pragma once

#include "airframe.cc"

namespace tiltrotor_load {

class RigidVehicle {
 public:
  static constexpr Greeting kGreeting{{'T', 'R', 'L', 'P'}, 2};

  struct State {
    double position[3], orientation[4], joints[4];
    double velocity[3], angular_velocity[3], joint_rates[4];
  };

  struct {
    Constants constants;
    State state;
  } setup{};

  Inputs command{};

  explicit RigidVehicle(const ModelPtr &model)
      : model_(model),
        load_(Present(model->GetLink("load"))),
        airframe_(model),
        joints_{Present(model->GetJoint("rope_roll")), Present(model->GetJoint("rope_pitch")),
                airframe_.servos[0], airframe_.servos[1]} {}

  // The vehicle starts without rotation, so every link has the load's velocity.
  void Place() {
    const State &state = setup.state;
    const double *q = state.orientation;
    model_->SetWorldPose(Pose3d(ToVector(state.position), Quaterniond(q[3], q[0], q[1], q[2])));
    for (int i = 0; i < 4; ++i) joints_[i]->SetPosition(0, state.joints[i], false);
    model_->ResetPhysicsStates();
    model_->SetLinearVel(ToVector(state.velocity));
  }

  State Measure() const {
    const Pose3d pose = load_->WorldPose();
    const Quaterniond q = pose.Rot();
    const Vector3d velocity = load_->WorldCoGLinearVel(), spin = load_->WorldAngularVel();
    State state{{}, {q.X(), q.Y(), q.Z(), q.W()}, {}, {}, {}, {}};
    for (int i = 0; i < 3; ++i) {
      state.position[i] = pose.Pos()[i];
      state.velocity[i] = velocity[i];
      state.angular_velocity[i] = spin[i];
    }
    for (int i = 0; i < 4; ++i) {
      state.joints[i] = joints_[i]->Position(0);
      state.joint_rates[i] = joints_[i]->GetVelocity(0);
    }
    return state;
  }

  void Push() {
    airframe_.Push(setup.constants, command);
    load_->AddRelativeForce(
        Drag(load_, load_->WorldPose().Rot(), setup.constants.load_drag_factor, command));
  }

 private:
  ModelPtr model_;
  LinkPtr load_;
  Airframe airframe_;
  std::array<JointPtr, 4> joints_;
};

}  // namespace tiltrotor_load
