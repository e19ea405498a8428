// The lockstep plugin for modern Gazebo, from Harmonic on. The server must start paused, and this
// must be the world's last system.

#include <optional>

#include <gz/plugin/Register.hh>
#include <gz/sim/EventManager.hh>
#include <gz/sim/Events.hh>
#include <gz/sim/System.hh>

#include "modern_parts.hh"
// The rest is written in terms of those parts.
#include "lockstep.hh"

namespace tiltrotor_load {

// It has no PostUpdate, for which the server would wake a thread at every step.
class LockstepSystem : public gz::sim::System,
                       public gz::sim::ISystemConfigure,
                       public gz::sim::ISystemPreUpdate,
                       public gz::sim::ISystemUpdate {
 public:
  void Configure(const Entity &world, const std::shared_ptr<const sdf::Element> &settings,
                 gz::sim::EntityComponentManager &entities, gz::sim::EventManager &events) override {
    world_.emplace(World{entities, world, {}});
    events_ = &events;
    free_bodies_ = settings->HasElement("free_bodies");
  }

  void PreUpdate(const gz::sim::UpdateInfo &info, gz::sim::EntityComponentManager &) override {
    lockstep_.Guarded([&] {
      if (stage_ != Stage::kFlying)
        stage_ = Prepare();
      else if (!info.paused)
        lockstep_.BeforePhysicsStep();
    });
  }

  // Unpausing before the physics' own Update would lose one step of forces.
  void Update(const gz::sim::UpdateInfo &, gz::sim::EntityComponentManager &) override {
    if (stage_ != Stage::kUnpausing) return;
    events_->Emit<gz::sim::events::Pause>(false);
    stage_ = Stage::kFlying;
  }

 private:
  enum class Stage { kGreeting, kWaiting, kLaunching, kLettingGo, kUnpausing, kFlying };

  // Does one iteration's work while the world is paused, and returns the next stage.
  Stage Prepare() {
    switch (stage_) {
      case Stage::kGreeting:
        lockstep_.Greet(*world_, free_bodies_);
        return Stage::kWaiting;
      case Stage::kWaiting:  // without blocking, so that a GUI can get the scene meanwhile
        if (!lockstep_.SetupHasCome(10)) return Stage::kWaiting;
        lockstep_.ReceiveSetup();
        lockstep_.Place();
        return Stage::kLaunching;
      case Stage::kLaunching:  // the velocities are right once the poses are
        lockstep_.Place();
        return Stage::kLettingGo;
      default:
        world_->LetGo();
        return Stage::kUnpausing;
    }
  }

  std::optional<World> world_;
  gz::sim::EventManager *events_ = nullptr;
  Lockstep lockstep_;
  Stage stage_ = Stage::kGreeting;
  bool free_bodies_ = false;
};

}  // namespace tiltrotor_load

GZ_ADD_PLUGIN(tiltrotor_load::LockstepSystem, gz::sim::System, gz::sim::ISystemConfigure,
              gz::sim::ISystemPreUpdate, gz::sim::ISystemUpdate)
