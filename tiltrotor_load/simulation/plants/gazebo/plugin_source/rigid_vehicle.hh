// The vehicle with a rigid rope. ../protocol.py describes its messages.
#pragma once

#include "airframe.hh"

namespace tiltrotor_load {

class RigidVehicle {
 public:
  static constexpr Greeting kGreeting{{'T', 'R', 'L', 'P'}, 3};

  struct State {
    double position[3], orientation[4], joints[4];
    double velocity[3], angular_velocity[3], joint_rates[4];
  };

  struct {
    Constants constants;
    State state;
  } setup{};

  Inputs command{};

  explicit RigidVehicle(World &world)
      : model_(world, "tiltrotor_load"),
        load_(model_.FindLink("load")),
        airframe_(model_),
        joints_{model_.FindJoint("rope_roll"), model_.FindJoint("rope_pitch"), airframe_.servos[0],
                airframe_.servos[1]} {}

  // The vehicle starts without rotation, so every link has the load's velocity.
  void Place() {
    const State &state = setup.state;
    const double *q = state.orientation;
    model_.MoveTo(Pose3d(ToVector(state.position), Quaterniond(q[3], q[0], q[1], q[2])));
    for (int i = 0; i < 4; ++i) joints_[i].Place(state.joints[i]);
    model_.Launch(ToVector(state.velocity));
  }

  State Measure() const {
    const Frame load = load_.Now();
    const Quaterniond q = load.pose.Rot();
    State state{{}, {q.X(), q.Y(), q.Z(), q.W()}, {}, {}, {}, {}};
    for (int i = 0; i < 3; ++i) {
      state.position[i] = load.pose.Pos()[i];
      state.velocity[i] = load.velocity[i];
      state.angular_velocity[i] = load.spin[i];
    }
    for (int i = 0; i < 4; ++i) {
      state.joints[i] = joints_[i].Angle();
      state.joint_rates[i] = joints_[i].Rate();
    }
    return state;
  }

  void Push() {
    airframe_.Push(setup.constants, command, 0);
    Drag(load_, load_.Now().pose.Rot(), setup.constants.load_drag_factor, command);
  }

 private:
  Model model_;
  Link load_;
  Airframe airframe_;
  std::array<Joint, 4> joints_;
};

}  // namespace tiltrotor_load
