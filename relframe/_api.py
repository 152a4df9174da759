from relframe.analyses.evaluate import *
from relframe.structures.groups import *
from relframe.structures.block_graph import *
from relframe.structures.standby import *
from relframe.structures.composite import *
from relframe.plans.pass_fail import *
from relframe.plans.life_tests import *
from relframe.errors import *
from relframe.limits import *
__all__=[n for n in dir() if n[0]!='_']
