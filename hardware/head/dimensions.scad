// Millimetres. The sensor looks along -z from z = 0, and the tunnel's air flows along x.
// tests/hardware reads the plain numbers here and compares them with the simulator's head.

bore = 9;  // measure your sensor, and ream to a sliding fit
copper = 2;
foam = 2;
length = 18;  // measure your sensor: the sleeve must cover it from lens to base

// The sensor's base, at the largest that a TO-39 may be.
base_diameter = 9.4;
base_thickness = 1.27;
tab_length = 1.14;
tab_width = 0.86;

recess_diameter = 9.6;  // in the sleeve's rear, for that base
recess_depth = 1.5;
notch_width = 1.2;  // for the tab

heater_ohms = 36;
heater_start = 0.5;
heater_width = 12.5;
heater_thickness = 0.3;

cutout_diameter = 4.4;  // with its insulating tape
cutout_length = 10.5;
cutout_start = 6;

strap_width = 6;
strap_thickness = 1;
strap_lap = 4.5;   // soldered to the sleeve
strap_free = 20.5; // this sets the leak to the room
strap_clamp = 10;  // bolted to the plate

plate_span = 200;
plate_height = 50;
plate_thickness = 3;

wall = 10;  // of the tunnel, so that the face ends flush with its inside
nose = 28;
flange = [40, 64, 4];
post = [6, 10];
post_spacing = 36;
screw_spacing = 54;
screw = 3.4;
clearance = 0.2;

sleeve_radius = bore / 2 + copper;
foam_inside = sleeve_radius + heater_thickness;
foam_radius = foam_inside + foam;
cutout_x = -foam_inside - cutout_diameter / 2;
plate_z = length + strap_free;
bolt_z = plate_z + strap_clamp / 2;
strap_length = strap_lap + strap_free + strap_clamp;

$fn = 64;
