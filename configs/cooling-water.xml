<?xml version="1.0" encoding="UTF-8"?>
<!-- A made-up plant. Each probability is for one year. -->
<opsa-mef>
  <define-fault-tree name="cooling-water">
    <define-gate name="no-cooling">
      <label>No cooling water to the reactor</label>
      <or>
        <gate name="no-flow"/>
        <basic-event name="strainer"/>
        <gate name="false-trip"/>
      </or>
    </define-gate>
    <define-gate name="no-flow">
      <label>Both trains lost</label>
      <and><gate name="train-a"/><gate name="train-b"/></and>
    </define-gate>
    <define-gate name="train-a">
      <label>Train A lost</label>
      <or><basic-event name="pump-a"/><basic-event name="valve-a"/><gate name="no-power"/></or>
    </define-gate>
    <define-gate name="train-b">
      <label>Train B lost</label>
      <or><basic-event name="pump-b"/><basic-event name="valve-b"/><gate name="no-power"/></or>
    </define-gate>
    <define-gate name="no-power">
      <label>No power on the bus</label>
      <and><basic-event name="grid"/><basic-event name="diesel"/></and>
    </define-gate>
    <define-gate name="false-trip">
      <label>Flow meters trip the pumps</label>
      <atleast min="2">
        <basic-event name="meter-1"/><basic-event name="meter-2"/><basic-event name="meter-3"/>
      </atleast>
    </define-gate>
  </define-fault-tree>
  <define-CCF-group name="pumps" model="beta-factor">
    <members><basic-event name="pump-a"/><basic-event name="pump-b"/></members>
    <distribution><float value="0.04"/></distribution>
    <factor><float value="0.02"/></factor>
  </define-CCF-group>
  <model-data>
    <define-parameter name="valve-sticks"><float value="0.01"/></define-parameter>
    <define-parameter name="meter-reads-low"><float value="0.015"/></define-parameter>
    <define-basic-event name="valve-a"><parameter name="valve-sticks"/></define-basic-event>
    <define-basic-event name="valve-b">
      <mul><parameter name="valve-sticks"/><int value="2"/></mul>
    </define-basic-event>
    <define-basic-event name="meter-1"><parameter name="meter-reads-low"/></define-basic-event>
    <define-basic-event name="meter-2"><parameter name="meter-reads-low"/></define-basic-event>
    <define-basic-event name="meter-3"><parameter name="meter-reads-low"/></define-basic-event>
    <define-basic-event name="strainer">
      <label>Strainer blocks</label>
      <float value="0.003"/>
    </define-basic-event>
    <define-basic-event name="grid">
      <label>Grid is lost</label>
      <float value="0.1"/>
    </define-basic-event>
    <define-basic-event name="diesel">
      <label>Diesel fails to start</label>
      <float value="0.03"/>
    </define-basic-event>
  </model-data>
</opsa-mef>
