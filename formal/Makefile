# Proves the checker, shows that it rests on no axiom, extracts it, and links it with the reader.
BUILD := ../build/formal
PROOFS := $(wildcard spec/*.v checker/*.v)
MODULES := runtime.ml trail.ml checker.ml json.ml sha256.ml contract.ml division.ml lotteries.ml records.ml saved.ml wording.ml statement.ml main.ml
COQ := coqc -R . Fairdiv -w -notation-overridden,-extraction

$(BUILD)/fairdiv-formal: $(BUILD)/checker.ml $(BUILD)/assumptions.txt $(wildcard program/*.ml)
	cp program/*.ml $(BUILD)
	cd $(BUILD) && ocamlfind ocamlopt -O3 -inline 100 -w -a -package zarith,unix -linkpkg $(MODULES) -o fairdiv-formal

$(BUILD)/Theorems.vo: $(PROOFS)
	mkdir -p $(BUILD) && rm -f $(BUILD)/*.v && cp -p $(PROOFS) $(BUILD)
	cd $(BUILD) && coq_makefile -R . Fairdiv -arg "-w -notation-overridden" *.v -o proofs.mk && $(MAKE) -s -j2 -f proofs.mk >/dev/null && touch Theorems.vo

$(BUILD)/assumptions.txt: $(BUILD)/Theorems.vo
	cd $(BUILD) && { echo 'Require Import Theorems.'; sed -n 's/^ *Theorem \([a-z_0-9]*\).*/Print Assumptions \1./p' Theorems.v; } >Assumptions.v
	cd $(BUILD) && $(COQ) Assumptions.v >printed.txt && grep -q . printed.txt && ! grep -v '^Closed under the global context$$' printed.txt
	mv $(BUILD)/printed.txt $@

$(BUILD)/checker.ml: $(BUILD)/Theorems.vo program/Extract.v
	cp program/Extract.v $(BUILD)
	cd $(BUILD) && $(COQ) Extract.v && rm checker.mli
