// A Gazebo 11 model plugin that advances the vehicle one control period for each command.
// The messages arrive on the socket that the process inherits.

#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>

#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>

// One translation unit, because Gazebo's headers take most of the time to compile.
#include "free_vehicle.cc"
#include "rigid_vehicle.cc"

namespace tiltrotor_load {

class LockstepPlugin : public gazebo::ModelPlugin {
 public:
  void Load(gazebo::physics::ModelPtr model, sdf::ElementPtr settings) override {
    const char *socket = std::getenv("TILTROTOR_LOAD_SOCKET");
    if (!socket) return Fail("TILTROTOR_LOAD_SOCKET is not set");
    socket_ = std::atoi(socket);
    try {
      if (settings->HasElement("free_bodies"))
        Drive(std::make_shared<FreeVehicle>(model));
      else
        Drive(std::make_shared<RigidVehicle>(model));
    } catch (const std::runtime_error &error) {
      Fail(error.what());
    }
  }

 private:
  template <class Vehicle>
  void Drive(std::shared_ptr<Vehicle> vehicle) {
    update_ = gazebo::event::Events::ConnectWorldUpdateBegin(
        [this, vehicle](const gazebo::common::UpdateInfo &) { Update(*vehicle); });
  }

  template <class Vehicle>
  void Update(Vehicle &vehicle) {
    if (ended_) return;
    if (!started_) {
      if (!Send(&Vehicle::kGreeting, sizeof Vehicle::kGreeting) ||
          !Receive(&vehicle.setup, sizeof vehicle.setup))
        return End();
      vehicle.Place();
      started_ = true;
    }
    if (remaining_ == 0) {
      const auto state = vehicle.Measure();
      if (!Send(&state, sizeof state) || !Receive(&vehicle.command, sizeof vehicle.command))
        return End();
      remaining_ = static_cast<int>(vehicle.setup.constants.substeps);
    }
    --remaining_;
    vehicle.Push();  // Gazebo clears forces after every physics step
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

  gazebo::event::ConnectionPtr update_;
  int socket_ = -1, remaining_ = 0;
  bool started_ = false, ended_ = false;
};

GZ_REGISTER_MODEL_PLUGIN(LockstepPlugin)

}  // namespace tiltrotor_load
