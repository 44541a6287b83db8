"""Re-check saved certificates, and list every property that is not proved to hold.

Usage: python examples/audit_folder.py FILE_OR_FOLDER...
"""

import sys

from fairdiv_client import Answers, audit

audits = [each for each in audit(*sys.argv[1:]) if each.status != "skipped"]
for each in audits:
    print(f"{each.path}: {each.status}", each.error or "")
    for result in each.results:
        if isinstance(result, Answers):
            for answer in result:
                if answer.holds is not True:
                    print(f"  {answer}")
sys.exit(0 if audits and all(audits) else 1)
