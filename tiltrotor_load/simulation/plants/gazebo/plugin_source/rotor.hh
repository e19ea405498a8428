// A rotor in moving air. vehicle/rotors.py has the same laws, and explains them.
#pragma once

#include <algorithm>
#include <cmath>

namespace tiltrotor_load {

struct Rotor {
  static constexpr double kTiny = 1e-9;
  static constexpr int kNewtonSteps = 3;

  double air_density, thrust_coefficient, area, lift_volume, inertia, drag;

  // `still` is the thrust at rest in still air.
  double Speed(double still) const { return std::sqrt(std::max(still, kTiny) / thrust_coefficient); }

  double Momentum(double still) const { return inertia * Speed(still); }

  // In the thruster's frame, as is its velocity through the air.
  Vector3d Force(double still, const Vector3d &velocity) const {
    const double cost = air_density * lift_volume * Speed(still);
    const double flow = std::max(2 * air_density * area, kTiny);
    const double hovering = Speed(still) * std::sqrt(thrust_coefficient / flow);
    const double edgewise = velocity.X() * velocity.X() + velocity.Y() * velocity.Y();
    double induced = hovering;
    for (int step = 0; step < kNewtonSteps; ++step) {
      const double through = velocity.Z() + induced;
      const double total = std::sqrt(edgewise + through * through + kTiny);
      const double excess = flow * induced * total - still + cost * (through - hovering);
      induced -= excess / (flow * (total + std::abs(induced * through) / total) + cost);
    }
    const double thrust = still - cost * (velocity.Z() + induced - hovering);
    return thrust * Vector3d(-drag * velocity.X(), -drag * velocity.Y(), 1);
  }
};

}  // namespace tiltrotor_load
