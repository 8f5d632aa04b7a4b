<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><event name="a"/><event name="b"/></or></define-gate>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
</define-fault-tree></opsa-mef>
