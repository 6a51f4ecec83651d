from ._functions import *
from ._matrix import *
from ._kinematics import kinematics
from ._free import free_levels
from ._reduction import w_relations
