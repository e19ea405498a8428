// Advances a vehicle one control period for each command, in either Gazebo.
// The messages arrive on the socket that the process inherits.
#pragma once

#include <poll.h>
#include <sys/socket.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <variant>

#include "free_vehicle.hh"
#include "rigid_vehicle.hh"

namespace tiltrotor_load {

struct ClientGone {};

class Channel {
 public:
  Channel() {
    const char *number = std::getenv("TILTROTOR_LOAD_SOCKET");
    if (!number) throw std::runtime_error("TILTROTOR_LOAD_SOCKET is not set");
    socket_ = std::atoi(number);
  }

  template <class Message>
  void Send(const Message &message) const {
    if (send(socket_, &message, sizeof message, MSG_NOSIGNAL) != sizeof message) throw ClientGone();
  }

  // Waits as long as the flight is paused.
  template <class Message>
  void Receive(Message &message) const {
    auto *bytes = reinterpret_cast<char *>(&message);
    for (std::size_t missing = sizeof message; missing > 0;) {
      const ssize_t count = recv(socket_, bytes, missing, 0);
      if (count < 0 && errno == EINTR) continue;
      if (count <= 0) throw ClientGone();
      bytes += count;
      missing -= static_cast<std::size_t>(count);
    }
  }

  bool HasNews(int milliseconds) const {
    pollfd watched{socket_, POLLIN, 0};
    return poll(&watched, 1, milliseconds) > 0;
  }

  void Close() const { shutdown(socket_, SHUT_RDWR); }

 private:
  int socket_;
};

class Lockstep {
 public:
  // Runs a part of the plugin's work. A fault or the client's leaving ends the server.
  template <class Work>
  void Guarded(Work work) {
    if (ended_) return;
    try {
      return work();
    } catch (const std::runtime_error &error) {
      std::cerr << "lockstep plugin: " << error.what() << std::endl;
    } catch (const ClientGone &) {
    }
    ended_ = true;
    if (channel_) channel_->Close();
    std::raise(SIGINT);
  }

  void Greet(World &world, bool free_bodies) {
    channel_ = std::make_unique<Channel>();
    if (free_bodies)
      vehicle_ = std::make_unique<FreeVehicle>(world);
    else
      vehicle_ = std::make_unique<RigidVehicle>(world);
    std::visit([this](auto &vehicle) { channel_->Send(vehicle->kGreeting); }, vehicle_);
  }

  bool SetupHasCome(int milliseconds) const { return channel_->HasNews(milliseconds); }

  void ReceiveSetup() {
    std::visit([this](auto &vehicle) { channel_->Receive(vehicle->setup); }, vehicle_);
  }

  void Place() {
    std::visit([](auto &vehicle) { vehicle->Place(); }, vehicle_);
  }

  void BeforePhysicsStep() {
    std::visit([this](auto &vehicle) { Drive(*vehicle); }, vehicle_);
  }

 private:
  template <class Vehicle>
  void Drive(Vehicle &vehicle) {
    if (remaining_ == 0) {
      channel_->Send(vehicle.Measure());
      channel_->Receive(vehicle.command);
      remaining_ = static_cast<int>(vehicle.setup.constants.substeps);
    }
    --remaining_;
    vehicle.Push();  // Gazebo clears forces after every physics step
  }

  std::unique_ptr<Channel> channel_;
  std::variant<std::unique_ptr<RigidVehicle>, std::unique_ptr<FreeVehicle>> vehicle_;
  int remaining_ = 0;
  bool ended_ = false;
};

}  // namespace tiltrotor_load
