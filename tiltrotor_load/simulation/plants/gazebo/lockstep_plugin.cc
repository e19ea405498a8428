// A Gazebo 11 model plugin that advances the vehicle one control period for each command.
// protocol.py describes the messages; they arrive on the socket that the process inherits.

#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <string>

#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/Joint.hh>
#include <gazebo/physics/Link.hh>
#include <gazebo/physics/Model.hh>

namespace tiltrotor_load {

using ignition::math::Pose3d;
using ignition::math::Quaterniond;
using ignition::math::Vector3d;

struct Greeting {
  char magic[4] = {'T', 'R', 'L', 'P'};
  std::uint32_t version = 2;
};

struct State {
  double position[3], orientation[4], joints[4];
  double velocity[3], angular_velocity[3], joint_rates[4];
};

struct Setup {
  double substeps, load_drag_factor, body_drag_factor, drag_torque_ratios[2];
  State state;
};

struct Command {
  double thrusts[2], torques[2], wind[3];
};

inline Vector3d ToVector(const double *values) { return {values[0], values[1], values[2]}; }

class LockstepPlugin : public gazebo::ModelPlugin {
 public:
  void Load(gazebo::physics::ModelPtr model, sdf::ElementPtr) override {
    const char *socket = std::getenv("TILTROTOR_LOAD_SOCKET");
    if (!socket) return Fail("TILTROTOR_LOAD_SOCKET is not set");
    socket_ = std::atoi(socket);
    model_ = model;
    load_ = model->GetLink("load");
    aircraft_ = model->GetLink("aircraft");
    thrusters_ = {model->GetLink("right_thruster"), model->GetLink("left_thruster")};
    joints_ = {model->GetJoint("rope_roll"), model->GetJoint("rope_pitch"),
               model->GetJoint("tilt_right"), model->GetJoint("tilt_left")};
    // The conversion from URDF drops very light links, and all below them, without a word.
    if (!load_ || !aircraft_ || !thrusters_[0] || !thrusters_[1] || !joints_[0] || !joints_[1] ||
        !joints_[2] || !joints_[3])
      return Fail("the model lacks a link or a joint; is a mass 1e-6 kg or less?");
    update_ = gazebo::event::Events::ConnectWorldUpdateBegin(
        [this](const gazebo::common::UpdateInfo &) { Update(); });
  }

 private:
  void Update() {
    if (ended_) return;
    if (!started_) {
      const Greeting greeting;
      if (!Send(&greeting, sizeof greeting) || !Receive(&setup_, sizeof setup_)) return End();
      Place(setup_.state);
      started_ = true;
    }
    if (remaining_ == 0) {
      const State state = Measure();
      if (!Send(&state, sizeof state) || !Receive(&command_, sizeof command_)) return End();
      remaining_ = static_cast<int>(setup_.substeps);
    }
    --remaining_;
    Push();
  }

  // The vehicle starts without rotation, so every link has the load's velocity.
  void Place(const State &state) {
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

  // Gazebo clears forces after every physics step.
  void Push() {
    for (int side = 0; side < 2; ++side) {
      const Vector3d thrust(0, 0, command_.thrusts[side]);
      thrusters_[side]->AddRelativeForce(thrust);
      thrusters_[side]->AddRelativeTorque(setup_.drag_torque_ratios[side] * thrust);
      joints_[2 + side]->SetForce(0, command_.torques[side]);
    }
    Drag(load_, setup_.load_drag_factor);
    Drag(aircraft_, setup_.body_drag_factor);
  }

  // Flat-plate drag along each of the link's axes, at its centre of mass.
  void Drag(const gazebo::physics::LinkPtr &link, double factor) const {
    const Vector3d airflow = link->WorldPose().Rot().RotateVectorReverse(
        ToVector(command_.wind) - link->WorldCoGLinearVel());
    link->AddRelativeForce(factor * airflow.Abs() * airflow);
  }

  bool Send(const void *data, std::size_t size) const {
    return send(socket_, data, size, MSG_NOSIGNAL) == static_cast<ssize_t>(size);
  }

  // Waits as long as the flight is paused. Returns false once the client is gone.
  bool Receive(void *data, std::size_t size) const {
    auto *bytes = static_cast<char *>(data);
    while (size > 0) {
      const ssize_t count = recv(socket_, bytes, size, 0);
      if (count < 0 && errno == EINTR) continue;
      if (count <= 0) return false;
      bytes += count;
      size -= static_cast<std::size_t>(count);
    }
    return true;
  }

  void Fail(const std::string &cause) {
    std::cerr << "lockstep plugin: " << cause << std::endl;
    End();
  }

  void End() {
    ended_ = true;
    if (socket_ >= 0) shutdown(socket_, SHUT_RDWR);
    std::raise(SIGINT);
  }

  gazebo::physics::ModelPtr model_;
  gazebo::physics::LinkPtr load_, aircraft_;
  std::array<gazebo::physics::LinkPtr, 2> thrusters_;
  std::array<gazebo::physics::JointPtr, 4> joints_;
  gazebo::event::ConnectionPtr update_;
  Setup setup_{};
  Command command_{};
  int socket_ = -1, remaining_ = 0;
  bool started_ = false, ended_ = false;
};

GZ_REGISTER_MODEL_PLUGIN(LockstepPlugin)

}  // namespace tiltrotor_load
