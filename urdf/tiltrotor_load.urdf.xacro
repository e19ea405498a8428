<?xml version="1.0"?>
<!--
  The four bodies, with the load as the root. `scenario` is a YAML file that states every key of
  `vehicle`, with inertias as matrices: the scenario.yaml of any run folder is one. If it states
  `gear` too, the aircraft gets its legs, and the feet and the load get collision shapes.
  `tiltrotor-load urdf SCENARIO` expands this file for any scenario.
-->
<robot name="tiltrotor_load" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="scenario" default="scenario.yaml"/>
  <!-- The link between the two rope joints is no body, but Gazebo drops a link of 1e-6 kg or less. -->
  <xacro:arg name="gimbal_mass" default="1e-5"/>

  <xacro:property name="file" value="$(arg scenario)"/>
  <xacro:property name="v" value="${xacro.load_yaml(file)['vehicle']}"/>
  <xacro:property name="gear" value="${xacro.load_yaml(file).get('gear')}"/>
  <xacro:property name="has_gear" value="${gear is not None}"/>
  <xacro:property name="gimbal_mass" value="$(arg gimbal_mass)"/>
  <xacro:property name="center" value="${v['attachment_to_center']}"/>
  <xacro:property name="rope" value="${v['rope_length']}"/>
  <xacro:property name="span" value="${v['left_thruster']['pivot'][1] - v['right_thruster']['pivot'][1]}"/>

  <material name="load"><color rgba="0.95 0.45 0.1 1"/></material>
  <material name="body"><color rgba="0.15 0.35 0.8 1"/></material>
  <material name="frame"><color rgba="0.12 0.12 0.12 1"/></material>
  <material name="rotor"><color rgba="0.85 0.85 0.85 1"/></material>

  <xacro:macro name="mass_properties" params="mass inertia at offset:=${[0,0,0]}">
    <inertial>
      <origin xyz="${at[0] + offset[0]} ${at[1] + offset[1]} ${at[2] + offset[2]}"/>
      <mass value="${mass}"/>
      <inertia ixx="${inertia[0][0]}" ixy="${inertia[0][1]}" ixz="${inertia[0][2]}"
               iyy="${inertia[1][1]}" iyz="${inertia[1][2]}" izz="${inertia[2][2]}"/>
    </inertial>
  </xacro:macro>

  <xacro:macro name="shape" params="material x:=0 y:=0 z:=0 roll:=0 pitch:=0 *geometry">
    <visual>
      <origin xyz="${x} ${y} ${z}" rpy="${roll} ${pitch} 0"/>
      <geometry><xacro:insert_block name="geometry"/></geometry>
      <material name="${material}"/>
    </visual>
  </xacro:macro>

  <xacro:macro name="solid_ball" params="name material radius x:=0 y:=0 z:=0">
    <xacro:shape material="${material}" x="${x}" y="${y}" z="${z}"><sphere radius="${radius}"/></xacro:shape>
    <collision name="${name}">
      <origin xyz="${x} ${y} ${z}"/>
      <geometry><sphere radius="${radius}"/></geometry>
    </collision>
  </xacro:macro>

  <!-- From the attachment point to a foot. It has no mass of its own. -->
  <xacro:macro name="leg" params="name forward left">
    <xacro:property name="x" value="${forward * gear['half_length']}"/>
    <xacro:property name="y" value="${left * gear['half_width']}"/>
    <xacro:property name="z" value="${gear['foot_radius'] - gear['height']}"/>
    <xacro:shape material="frame" x="${x / 2}" y="${y / 2}" z="${z / 2}"
                 roll="${-atan2(y, hypot(x, z))}" pitch="${atan2(x, z)}">
      <cylinder radius="0.004" length="${hypot(x, y, z)}"/>
    </xacro:shape>
    <xacro:solid_ball name="${name}_foot" material="frame" radius="${gear['foot_radius']}"
                      x="${x}" y="${y}" z="${z}"/>
  </xacro:macro>

  <xacro:macro name="hinge" params="name parent child axis friction xyz:='0 0 0' roll:=0">
    <joint name="${name}" type="continuous">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${xyz}" rpy="${roll} 0 0"/>
      <axis xyz="${axis}"/>
      <dynamics damping="${friction}"/>
    </joint>
  </xacro:macro>

  <link name="load">
    <xacro:mass_properties mass="${v['load_mass']}" inertia="${v['load_inertia']}" at="${[0,0,0]}"/>
    <xacro:if value="${has_gear}">
      <xacro:solid_ball name="load" material="load" radius="${gear['load_radius']}"/>
    </xacro:if>
    <xacro:unless value="${has_gear}">
      <xacro:shape material="load"><sphere radius="0.05"/></xacro:shape>
    </xacro:unless>
    <xacro:shape material="frame" z="${rope / 2}"><cylinder radius="0.003" length="${rope}"/></xacro:shape>
  </link>

  <xacro:hinge name="rope_roll" parent="load" child="rope_gimbal" axis="-1 0 0"
               friction="${v['rope_friction']}" xyz="0 0 ${rope}"/>
  <link name="rope_gimbal">
    <xacro:property name="token" value="${1e-4 * gimbal_mass}"/>
    <xacro:mass_properties mass="${gimbal_mass}" at="${[0,0,0]}"
                           inertia="${[[token,0,0],[0,token,0],[0,0,token]]}"/>
  </link>
  <xacro:hinge name="rope_pitch" parent="rope_gimbal" child="aircraft" axis="0 -1 0"
               friction="${v['rope_friction']}"/>

  <!-- Its origin is the rope's attachment point, where the camera is. -->
  <link name="aircraft">
    <xacro:mass_properties mass="${v['body_mass']}" inertia="${v['body_inertia']}"
                           at="${v['body_center_of_mass']}" offset="${center}"/>
    <xacro:shape material="body" x="${center[0]}" y="${center[1]}" z="${0.75 * center[2]}">
      <box size="0.16 0.11 ${0.9 * center[2] + 0.01}"/>
    </xacro:shape>
    <xacro:shape material="load" x="${center[0] + 0.08}" y="${center[1]}" z="${0.75 * center[2]}">
      <sphere radius="0.025"/>
    </xacro:shape>
    <xacro:shape material="frame" x="${center[0]}" y="${center[1]}" z="${0.6 * center[2]}">
      <cylinder radius="0.012" length="${1.2 * center[2] + 0.01}"/>
    </xacro:shape>
    <xacro:shape material="frame" x="${center[0]}" y="${center[1]}" roll="${pi / 2}"
                 z="${center[2] + v['left_thruster']['pivot'][2]}">
      <cylinder radius="0.01" length="${span}"/>
    </xacro:shape>
    <xacro:shape material="body" x="${center[0]}" y="${center[1]}" z="${center[2] + 0.04}">
      <box size="0.06 0.08 0.06"/>
    </xacro:shape>
    <xacro:if value="${has_gear}">
      <xacro:leg name="front_left" forward="1" left="1"/>
      <xacro:leg name="front_right" forward="1" left="-1"/>
      <xacro:leg name="rear_left" forward="-1" left="1"/>
      <xacro:leg name="rear_right" forward="-1" left="-1"/>
    </xacro:if>
  </link>

  <!-- The aircraft's geometric centre, where the GPS, barometer and IMU are. -->
  <link name="base_link"/>
  <joint name="center" type="fixed">
    <parent link="aircraft"/>
    <child link="base_link"/>
    <origin xyz="${center[0]} ${center[1]} ${center[2]}"/>
  </joint>

  <xacro:macro name="thruster" params="side lean">
    <xacro:property name="part" value="${v[side + '_thruster']}"/>
    <xacro:property name="pivot" value="${part['pivot']}"/>
    <xacro:property name="height" value="${part['center_of_mass'][2]}"/>
    <xacro:hinge name="tilt_${side}" parent="aircraft" child="${side}_thruster" axis="0 1 0"
                 friction="${v['servo_friction']}" roll="${lean * radians(v['thruster_inclination_deg'])}"
                 xyz="${center[0] + pivot[0]} ${center[1] + pivot[1]} ${center[2] + pivot[2]}"/>
    <link name="${side}_thruster">
      <xacro:mass_properties mass="${part['mass']}" inertia="${part['inertia']}"
                             at="${part['center_of_mass']}"/>
      <xacro:shape material="frame" z="${height / 2}">
        <cylinder radius="0.02" length="${height + 0.04}"/>
      </xacro:shape>
      <xacro:shape material="rotor" z="${height + 0.025}">
        <cylinder radius="${0.27 * span}" length="0.003"/>
      </xacro:shape>
    </link>
  </xacro:macro>
  <xacro:thruster side="right" lean="-1"/>
  <xacro:thruster side="left" lean="1"/>
</robot>
