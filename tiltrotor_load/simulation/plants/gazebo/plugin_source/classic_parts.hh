// The parts of a world in Gazebo Classic. modern_parts.hh has the same classes.
#pragma once

#include <stdexcept>
#include <string>

#include <gazebo/physics/Collision.hh>
#include <gazebo/physics/Contact.hh>
#include <gazebo/physics/ContactManager.hh>
#include <gazebo/physics/Joint.hh>
#include <gazebo/physics/Link.hh>
#include <gazebo/physics/Model.hh>
#include <gazebo/physics/PhysicsEngine.hh>
#include <gazebo/physics/World.hh>

namespace tiltrotor_load {
namespace math = ignition::math;
}
#include "frame.hh"

namespace tiltrotor_load {

using World = gazebo::physics::World;

// The conversion from URDF drops very light links, and all below them, without a word.
template <class Pointer>
Pointer Present(Pointer part, const std::string &name) {
  if (!part) throw std::runtime_error("the world lacks " + name + "; is a mass 1e-6 kg or less?");
  return part;
}

class Link {
 public:
  explicit Link(gazebo::physics::LinkPtr link) : link_(link) { Contacts().SetNeverDropContacts(true); }

  Frame Now() const {
    return {link_->WorldPose(), link_->WorldLinearVel(), link_->WorldAngularVel()};
  }

  // In the link's frame.
  Vector3d CenterOfMass() const { return link_->GetInertial()->CoG(); }

  // For one physics step, at the centre of mass and along the world's axes.
  void Push(const Vector3d &force, const Vector3d &torque) const {
    link_->AddForce(force);
    link_->AddTorque(torque);
  }

  // Whether it was in contact with anything during the last physics step.
  bool Touched() const {
    for (unsigned index = 0; index < Contacts().GetContactCount(); ++index) {
      const auto *contact = Contacts().GetContact(index);
      if (contact->collision1->GetLink() == link_ || contact->collision2->GetLink() == link_)
        return true;
    }
    return false;
  }

  void Place(const Frame &frame) const {
    link_->SetWorldPose(frame.pose);
    link_->SetLinearVel(frame.VelocityAt(frame.pose.Rot() * CenterOfMass()));
    link_->SetAngularVel(frame.spin);
  }

 private:
  gazebo::physics::ContactManager &Contacts() const {
    return *link_->GetWorld()->Physics()->GetContactManager();
  }

  gazebo::physics::LinkPtr link_;
};

class Joint {
 public:
  explicit Joint(gazebo::physics::JointPtr joint) : joint_(joint) {}

  double Angle() const { return joint_->Position(0); }
  double Rate() const { return joint_->GetVelocity(0); }
  void Push(double torque) const { joint_->SetForce(0, torque); }
  void Place(double angle) const { joint_->SetPosition(0, angle, false); }

  // ODE's coordinates are those of each link.
  void PlaceBetween(const Frame & /*parent*/, const Frame &child) const {
    Link(joint_->GetChild()).Place(child);
  }

 private:
  gazebo::physics::JointPtr joint_;
};

class Model {
 public:
  Model(World &world, const std::string &name) : model_(Present(world.ModelByName(name), name)) {}

  Link FindLink(const std::string &name) const { return Link(Present(model_->GetLink(name), name)); }
  Joint FindJoint(const std::string &name) const {
    return Joint(Present(model_->GetJoint(name), name));
  }

  void MoveTo(const Pose3d &pose) const { model_->SetWorldPose(pose); }

  // Gives every link this velocity, and no spin.
  void Launch(const Vector3d &velocity) const {
    model_->ResetPhysicsStates();
    model_->SetLinearVel(velocity);
  }

 private:
  gazebo::physics::ModelPtr model_;
};

}  // namespace tiltrotor_load
