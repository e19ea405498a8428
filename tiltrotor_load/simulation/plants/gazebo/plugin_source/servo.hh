// A servo with its gears. vehicle/servos.py has the same laws, and explains them.
#pragma once

#include <algorithm>
#include <cmath>

namespace tiltrotor_load {

struct Drive {
  double takes_angles, stall_torque, stiffness, damping, inertia, deadband, play, friction;
  double creep_rate, gear_stiffness, gear_damping, substep_rate;
};

class Shaft {
 public:
  // Returns the torque on the thruster for the next `step` seconds, and moves on by as much.
  double Step(const Drive &drive, double command, double tilt, double tilt_rate, double step) {
    if (!drive.takes_angles) return command;
    if (!is_placed_) {
      angle_ = tilt;
      rate_ = tilt_rate;
      is_placed_ = true;
    }
    const double spring = drive.gear_stiffness * Beyond(angle_ - tilt, drive.play);
    const double passed_on =
        spring + Within(drive.gear_damping * (rate_ - tilt_rate), std::abs(spring));
    const double wanted = drive.stiffness * Beyond(command - angle_, drive.deadband);
    const double motor = Within(wanted, drive.stall_torque) - drive.damping * rate_;
    const double friction = drive.friction * Within(rate_ / std::max(drive.creep_rate, 1e-9), 1);
    rate_ += step * (motor - friction - passed_on) / drive.inertia;
    angle_ += step * rate_;
    return passed_on;
  }

 private:
  static double Within(double value, double band) { return std::clamp(value, -band, band); }
  static double Beyond(double value, double band) { return value - Within(value, band); }

  double angle_ = 0, rate_ = 0;
  bool is_placed_ = false;
};

}  // namespace tiltrotor_load
