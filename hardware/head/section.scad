// The dimensioned drawing: a cut along the axis, and the mount seen from behind.
include <parts.scad>

module words(at, string, align = "left", size = 1.7) {
    color("black") translate([at.x, at.y, 2])
        text(string, size, "DejaVu Sans", halign = align, valign = "center", $fn = 12);
}

module line(from, to) {
    color("black") translate([0, 0, 2]) hull() for (end = [from, to])
        translate(end) circle(0.07, $fn = 8);
}

// A dimension at height y, between two points.
module across(a, b, y, label, size = 1.7) {
    line([a.x, y], [b.x, y]);
    for (end = [a, b]) {
        line(end, [end.x, y + sign(y - end.y)]);
        line([end.x - 0.5, y - 0.5], [end.x + 0.5, y + 0.5]);
    }
    words([(a.x + b.x) / 2, y + size], str(label), "center", size);
}

module upright(a, b, x, label, size = 1.7) {
    rotate(90) across([a.y, -a.x], [b.y, -b.x], -x, label, size);
}

module note(from, to, string) {
    line(from, to);
    words(to + [0.7, 0], string);
}

module section() {
    shown = plate_z + strap_clamp + 6;
    for (i = [0:len(names) - 1]) color(colours[i]) render() intersection() {
        rotate(-90) projection(cut = true) rotate([-90, 0, 0]) part(names[i]);
        square(2 * shown, center = true);
    }
    // The strap's side of the axis, +x, is down.
    for (diameter = [[bore, -4], [2 * sleeve_radius, -9], [2 * foam_radius, -14], [nose, -19]])
        upright([0, -diameter[0] / 2], [0, diameter[0] / 2], diameter[1], str("Ø", diameter[0]));
    across([0, nose / 2], [wall, flange.x / 2], 23, str("wall ", wall));
    across([wall, flange.x / 2], [wall + flange.z, flange.x / 2], 23, flange.z);
    across([0, -nose / 2], [length, -foam_radius], -25, length);
    across([length, -foam_radius], [plate_z, -foam_radius], -25, str(strap_free, " free"));
    across([plate_z, -foam_radius], [plate_z + strap_clamp, -foam_radius], -25, strap_clamp);

    note([15, -cutout_x], [23, 15], "Thermal cut-out, taped over the heater");
    note([4, sleeve_radius + 0.15], [23, 19],
        str("Heater, ", heater_ohms, " Ω, ", heater_width, " wide"));
    note([17, bore / 2 + 1.2], [23, 11], str("Copper sleeve, ", copper, " thick"));
    note([17.5, recess_diameter / 2], [26, 7],
        str("Recess Ø", recess_diameter, " × ", recess_depth, ", notched for the tab"));
    note([15, 0], [26, 3], "MLX90614, lens to the left");
    note([25, -sleeve_radius + 0.5], [27, -1],
        str("Copper strap, ", strap_width, " × ", strap_thickness, " × ", strap_length));
    note([16.5, -foam_radius + 1], [21, -13], str("Foam, ", foam, " thick"));
    note([53, -sleeve_radius - 2], [54, -13], "Plate (cut short)");
    words([54.7, -16], str(plate_span, " × ", plate_height, " × ", plate_thickness));
    words([-20, 30], "Head in its mount, cut along the axis (mm)", size = 2.2);
    words([-20, -20], "Tunnel air");
}

module mount_from_behind() {
    // The posts over the flange over the floor of the pocket.
    layers = [[1, "azure"], [wall + 1, "lightskyblue"], [wall + flange.z + 1, "steelblue"]];
    for (i = [0:2]) color(layers[i][1]) translate([0, 0, i / 2]) rotate(-90)
        projection(cut = true) translate([0, 0, -layers[i][0]]) mount();
    x = flange.y / 2;
    y = flange.x / 2;
    back = sleeve_radius + plate_thickness + post.x;
    across([-x, y], [x, y], y + 8, flange.y);
    across([-screw_spacing / 2, 0], [screw_spacing / 2, 0], y + 3,
        str(screw_spacing, ", two holes Ø", screw));
    across([-post_spacing / 2, -back], [post_spacing / 2, -back], -y - 5,
        str(post_spacing, ", posts"));
    upright([-x, -y], [-x, y], -x - 4, flange.x);
    words([0, 0], str("Ø", 2 * (foam_radius + clearance)), "center");
    words([-x - 10, y + 15], "Mount, from outside the tunnel", size = 2.2);
}

section();
translate([22, -68]) mount_from_behind();
