"""The creep and shrinkage laws of design codes. Importing this package lets a deck name them."""

from femcreep.materials.codes import aashto, aci209, as3600, b3, b4, b4s, ec2_2004, ec2_2023, gl2000, mc90, mc2010

__all__ = ["aashto", "aci209", "as3600", "b3", "b4", "b4s", "ec2_2004", "ec2_2023", "gl2000", "mc90", "mc2010"]
