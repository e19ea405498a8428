// The lockstep plugin for Gazebo Classic 11.

#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>

#include "classic_parts.hh"
// The rest is written in terms of those parts.
#include "lockstep.hh"

namespace tiltrotor_load {

class LockstepPlugin : public gazebo::WorldPlugin {
 public:
  void Load(gazebo::physics::WorldPtr world, sdf::ElementPtr settings) override {
    world_ = world.get();
    free_bodies_ = settings->HasElement("free_bodies");
    update_ = gazebo::event::Events::ConnectWorldUpdateBegin(
        [this](const gazebo::common::UpdateInfo &) { lockstep_.Guarded([this] { Update(); }); });
  }

 private:
  void Update() {
    if (!started_) {
      lockstep_.Greet(*world_, free_bodies_);
      lockstep_.ReceiveSetup();
      lockstep_.Place();
      started_ = true;
    }
    lockstep_.BeforePhysicsStep();
  }

  World *world_ = nullptr;
  Lockstep lockstep_;
  gazebo::event::ConnectionPtr update_;
  bool free_bodies_ = false, started_ = false;
};

GZ_REGISTER_WORLD_PLUGIN(LockstepPlugin)

}  // namespace tiltrotor_load
