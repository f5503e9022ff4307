"""`python -m check CERT`, in a folder that holds a copy of this one. Any exit but 0 means that nothing is proved."""

import json
import sys
from pathlib import Path

from .printer import statement_text
from .proof import check
from .reader import read_document, unique_keys

certificate = read_document(json.loads(Path(sys.argv[1]).read_text("utf-8"), object_pairs_hook=unique_keys))
check(certificate)
print("valid:", statement_text(certificate))
