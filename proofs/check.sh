#!/bin/sh
# Compiles the proofs, and fails unless every theorem is free of axioms and admitted steps.
set -eu
command -v coqc >/dev/null || { echo "The proofs need Coq: apt-get install coq" >&2; exit 2; }
build=$(mktemp -d)
trap 'rm -rf "$build"' EXIT
cp "$(dirname "$0")"/*.v "$build"
cd "$build"
theorems=$(sed -n -E 's/^(Theorem|Corollary) ([A-Za-z_]+).*/\2/p' ./*.v)
coqc Model.v
for file in *.v; do
    [ "$file" = Model.v ] || coqc "$file"
    echo "Require Import ${file%.v}." >>audit
done
for theorem in $theorems; do echo "Print Assumptions $theorem." >>audit; done
mv audit Audit.v
coqc Audit.v >assumptions
if grep -v '^Closed under the global context$' assumptions; then
    echo "A theorem rests on the assumptions above." >&2
    exit 1
fi
echo "$(wc -l <assumptions) theorems checked, with no axioms."
