// Each part of a head, in its assembled position.
include <dimensions.scad>

module tube(inside, outside, from, to) {
    translate([0, 0, from]) linear_extrude(to - from) difference() {
        circle(outside);
        circle(inside);
    }
}

module block(x, width, z) {
    translate([x[0], -width / 2, z[0]]) cube([x[1] - x[0], width, z[1] - z[0]]);
}

module bolt_hole(y) {
    translate([0, y, bolt_z]) rotate([0, 90, 0]) cylinder(d = screw, h = flange.x);
}

// Wide enough for the cut-out's front lead to fold back beside it.
module cutout_pocket() {
    block([cutout_x - cutout_diameter / 2 - 0.5, 0], 8, [2, length + wall + flange.z]);
}

module sensor() {
    cylinder(d = bore, h = length);
    translate([0, 0, length - base_thickness]) linear_extrude(base_thickness) {
        circle(d = base_diameter);
        translate([-tab_width / 2, 0]) square([tab_width, base_diameter / 2 + tab_length]);
    }
    for (x = [-1.8, 1.8], y = [-1.8, 1.8]) translate([x, y, length]) cylinder(d = 0.5, h = 6);
}

module sleeve() {
    difference() {
        tube(bore / 2, sleeve_radius, 0, length);
        block([sleeve_radius - strap_thickness, bore], bore, [length - strap_lap, length + 1]);
        translate([0, 0, length - recess_depth]) linear_extrude(length) {
            circle(d = recess_diameter);
            translate([-notch_width / 2, 0]) square([notch_width, bore]);
        }
    }
}

module heater() {
    tube(sleeve_radius, foam_inside, heater_start, heater_start + heater_width);
}

module cutout() {
    translate([cutout_x, 0, cutout_start]) cylinder(d = cutout_diameter, h = cutout_length);
}

module jacket() {
    difference() {
        tube(foam_inside, foam_radius, 0, length);
        cutout_pocket();
        strap();
    }
}

module strap() {
    difference() {
        block(
            [sleeve_radius - strap_thickness, sleeve_radius],
            strap_width,
            [length - strap_lap, plate_z + strap_clamp]
        );
        bolt_hole(0);
    }
}

module plate() {
    difference() {
        block(
            [sleeve_radius, sleeve_radius + plate_thickness],
            plate_span,
            [plate_z, plate_z + plate_height]
        );
        for (y = [-1, 0, 1]) bolt_hole(y * post_spacing / 2);
    }
}

module mount() {
    back = sleeve_radius + plate_thickness;
    difference() {
        union() {
            cylinder(d = nose, h = wall + 1);
            block([-flange.x / 2, flange.x / 2], flange.y, [wall, wall + flange.z]);
            for (side = [-1, 1]) translate([0, side * post_spacing / 2, 0])
                block([back, back + post.x], post.y, [wall + 1, plate_z + strap_clamp]);
        }
        translate([0, 0, -1]) cylinder(r = foam_radius + clearance, h = wall + flange.z + 2);
        cutout_pocket();
        for (side = [-1, 1]) {
            bolt_hole(side * post_spacing / 2);
            translate([0, side * screw_spacing / 2, 0]) cylinder(d = screw, h = plate_z);
        }
    }
}

names = ["sensor", "sleeve", "heater", "cutout", "jacket", "strap", "plate", "mount"];
colours = ["gray", "chocolate", "red", "orchid", "khaki", "orange", "silver", "lightskyblue"];

module part(name) {
    if (name == "sensor") sensor();
    if (name == "sleeve") sleeve();
    if (name == "heater") heater();
    if (name == "cutout") cutout();
    if (name == "jacket") jacket();
    if (name == "strap") strap();
    if (name == "plate") plate();
    if (name == "mount") mount();
}
