// The parts of a world in modern Gazebo. classic_parts.hh has the same classes.
#pragma once

#include <cmath>
#include <stdexcept>
#include <string>
#include <vector>

#include <gz/math/Matrix3.hh>
#include <gz/sim/EntityComponentManager.hh>
#include <gz/sim/Joint.hh>
#include <gz/sim/Link.hh>
#include <gz/sim/Model.hh>
#include <gz/sim/components/AngularVelocity.hh>
#include <gz/sim/components/AngularVelocityCmd.hh>
#include <gz/sim/components/ContactSensorData.hh>
#include <gz/sim/components/Inertial.hh>
#include <gz/sim/components/JointPosition.hh>
#include <gz/sim/components/JointVelocity.hh>
#include <gz/sim/components/LinearVelocity.hh>
#include <gz/sim/components/LinearVelocityCmd.hh>
#include <gz/sim/components/Model.hh>
#include <gz/sim/components/Name.hh>
#include <gz/sim/components/ParentEntity.hh>
#include <gz/sim/components/Pose.hh>

namespace tiltrotor_load {
namespace math = gz::math;
}
#include "frame.hh"

namespace tiltrotor_load {

namespace components = gz::sim::components;
using gz::sim::Entity;

struct World {
  gz::sim::EntityComponentManager &entities;
  Entity id;
  std::vector<Entity> launched;  // the models that hold a command for their velocity

  template <class Component>
  const auto &Read(Entity entity) const {
    const auto *component = entities.Component<Component>(entity);
    if (!component) throw std::runtime_error("a part of the vehicle was removed from the world");
    return component->Data();
  }

  // Gazebo takes the velocities along the axes that the model had after the last iteration.
  void Launch(Entity model, const Vector3d &velocity, const Vector3d &spin) {
    const Quaterniond axes = Read<components::Pose>(model).Rot();
    entities.SetComponentData<components::LinearVelocityCmd>(model,
                                                             axes.RotateVectorReverse(velocity));
    entities.SetComponentData<components::AngularVelocityCmd>(model,
                                                              axes.RotateVectorReverse(spin));
    launched.push_back(model);
  }

  // A command that stays in place would hold its model still.
  void LetGo() {
    for (const Entity model : launched) {
      entities.RemoveComponent<components::LinearVelocityCmd>(model);
      entities.RemoveComponent<components::AngularVelocityCmd>(model);
    }
    launched.clear();
  }
};

// The conversion from URDF drops very light links, and all below them, without a word.
inline Entity Present(Entity part, const std::string &name) {
  if (part == gz::sim::kNullEntity)
    throw std::runtime_error("the world lacks " + name + "; is a mass 1e-6 kg or less?");
  return part;
}

class Link {
 public:
  // A link's own velocities are refreshed only when it has moved by 1e-6 m or rad, so one that
  // comes to rest keeps its last. Those of an entity below it are refreshed at every step.
  Link(World &world, Entity link)
      : world_(world),
        link_(link),
        probe_(world.entities.CreateEntity()),
        collisions_(link_.Collisions(world.entities)),
        center_(world.Read<components::Inertial>(link).Pose().Pos()) {
    auto &entities = world.entities;
    entities.CreateComponent(probe_, components::ParentEntity(link));
    entities.CreateComponent(probe_, components::Pose());
    entities.CreateComponent(probe_, components::WorldPose());
    entities.CreateComponent(probe_, components::WorldLinearVelocity());
    entities.CreateComponent(probe_, components::WorldAngularVelocity());
    for (const Entity collision : collisions_)
      entities.CreateComponent(collision, components::ContactSensorData());
  }

  Frame Now() const {
    return {world_.Read<components::WorldPose>(probe_),
            world_.Read<components::WorldLinearVelocity>(probe_),
            world_.Read<components::WorldAngularVelocity>(probe_)};
  }

  // In the link's frame.
  Vector3d CenterOfMass() const { return center_; }

  // For one physics step, at the centre of mass and along the world's axes.
  void Push(const Vector3d &force, const Vector3d &torque) const {
    const Vector3d arm = world_.Read<components::WorldPose>(probe_).Rot() * center_;
    link_.AddWorldWrench(world_.entities, force, torque + arm.Cross(force));
  }

  // Whether it was in contact with anything during the last physics step.
  bool Touched() const {
    for (const Entity collision : collisions_)
      if (world_.Read<components::ContactSensorData>(collision).contact_size() > 0) return true;
    return false;
  }

  // Only for the link at a model's origin. It takes two iterations, as `World::Launch` explains.
  void Place(const Frame &frame) const {
    const Entity model = world_.Read<components::ParentEntity>(link_.Entity());
    gz::sim::Model(model).SetWorldPoseCmd(world_.entities, frame.pose);
    world_.Launch(model, frame.velocity, frame.spin);
  }

 private:
  World &world_;
  gz::sim::Link link_;
  Entity probe_;
  std::vector<Entity> collisions_;
  Vector3d center_;
};

class Joint {
 public:
  Joint(World &world, Entity joint) : world_(world), joint_(joint) {
    world.entities.CreateComponent(joint, components::JointPosition());
    world.entities.CreateComponent(joint, components::JointVelocity());
  }

  double Angle() const { return First<components::JointPosition>(); }
  double Rate() const { return First<components::JointVelocity>(); }
  void Push(double torque) const { gz::sim::Joint(joint_).SetForce(world_.entities, {torque}); }
  void Place(double angle) const { gz::sim::Joint(joint_).ResetPosition(world_.entities, {angle}); }

  // DART's coordinates are those of the joints. This is a thruster's: R_x(lean) R_y(angle).
  void PlaceBetween(const Frame &parent, const Frame &child) const {
    const math::Matrix3d turned(parent.pose.Rot().Inverse() * child.pose.Rot());
    Place(std::atan2(turned(0, 2), turned(0, 0)));
    const double rate = (child.spin - parent.spin).Dot(child.pose.Rot() * Vector3d::UnitY);
    gz::sim::Joint(joint_).ResetVelocity(world_.entities, {rate});
  }

 private:
  // Only the physics fills these components, and a server that cannot load it runs on.
  template <class Component>
  double First() const {
    const auto &values = world_.Read<Component>(joint_);
    if (values.empty()) throw std::runtime_error("the server runs without its physics");
    return values[0];
  }

  World &world_;
  Entity joint_;
};

class Model {
 public:
  Model(World &world, const std::string &name)
      : world_(world),
        model_(Present(world.entities.EntityByComponents(components::Model(), components::Name(name),
                                                         components::ParentEntity(world.id)),
                       name)) {}

  Link FindLink(const std::string &name) const {
    return Link(world_, Present(model_.LinkByName(world_.entities, name), name));
  }
  Joint FindJoint(const std::string &name) const {
    return Joint(world_, Present(model_.JointByName(world_.entities, name), name));
  }

  void MoveTo(const Pose3d &pose) const {
    gz::sim::Model(model_.Entity()).SetWorldPoseCmd(world_.entities, pose);
  }

  // Gives every link this velocity, and no spin.
  void Launch(const Vector3d &velocity) const {
    world_.Launch(model_.Entity(), velocity, Vector3d::Zero);
  }

 private:
  World &world_;
  gz::sim::Model model_;
};

}  // namespace tiltrotor_load
