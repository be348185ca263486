"""python -m interfaces RELEASE TREE LIBRARY: prints what TREE breaks, and fails if there is anything.

RELEASE and TREE are source trees. LIBRARY is the librmimg that was built from TREE.
"""

import sys
from pathlib import Path

from . import c, python

release, tree, library = map(Path, sys.argv[1:])
breaks = [*c.breaks(release, tree), *c.missing_symbols(release, library), *python.breaks(release, tree)]
for line in breaks:
    print(line)
sys.exit(1 if breaks else 0)
