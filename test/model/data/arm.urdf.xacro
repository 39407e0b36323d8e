<?xml version="1.0" encoding="UTF-8"?>
<!-- Note: a planar arm, ±180° at each joint. -->
<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="forearm" default="0.25"/>
  <xacro:macro name="segment" params="name parent length">
    <link name="${name}"/>
    <joint name="${name}_joint" type="revolute">
      <parent link="${parent}"/>
      <child link="${name}"/>
      <origin xyz="${length} 0 0"/>
      <axis xyz="0 0 1"/>
      <limit lower="${-pi}" upper="${pi}" effort="1" velocity="1.5"/>
    </joint>
  </xacro:macro>
  <link name="socle"/>
  <xacro:segment name="épaule" parent="socle" length="0"/>
  <xacro:segment name="coude" parent="épaule" length="0.5"/>
  <xacro:segment name="poignet" parent="coude" length="$(arg forearm)"/>
</robot>
