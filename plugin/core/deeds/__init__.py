"""The geometry of deeds, on a plane at ground.

A position is the complex number north + east × i, in metres, so that its phase is its azimuth. Angles are in radians,
clockwise.
"""
