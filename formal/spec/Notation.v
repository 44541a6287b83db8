(** Sums, products and quantifiers over the numbers below [n], and sorted lists. *)
From Coq Require Export QArith Qabs ZArith List Bool Permutation.
From Coq Require Import Mergesort Orders.
Export ListNotations.
Global Open Scope bool_scope.
Global Open Scope Z_scope.

Coercion inject_Z : Z >-> Q.

Fixpoint sum (n : nat) (f : nat -> Z) : Z := match n with O => 0 | S i => sum i f + f i end.
Fixpoint qsum (n : nat) (f : nat -> Q) : Q := match n with O => 0 | S i => qsum i f + f i end%Q.
Fixpoint qproduct (n : nat) (f : nat -> Q) : Q := match n with O => 1 | S i => qproduct i f * f i end%Q.

Notation "∑ i < n , x" := (sum n (fun i => x)) (at level 45, i name, n at level 10, x at level 45) : Z_scope.
Notation "∑ i < n , x" := (qsum n (fun i => x)) (at level 45, i name, n at level 10, x at level 45) : Q_scope.
Notation "∏ i < n , x" := (qproduct n (fun i => x)) (at level 45, i name, n at level 10, x at level 45) : Q_scope.
Notation "∀ i < n , P" := (forall i, (i < n)%nat -> P) (at level 200, i name, n at level 10, P at level 200).
Notation "∃ i < n , P" := (exists i, (i < n)%nat /\ P) (at level 200, i name, n at level 10, P at level 200).

Definition when (condition : bool) (x : Z) : Z := if condition then x else 0.
Definition member (i : nat) (l : list nat) : bool := existsb (Nat.eqb i) l.
Definition positive (x : Q) : bool := 0 <? Qnum x.
Definition negative (x : Q) : bool := Qnum x <? 0.

(** A function that is [absent] outside a list, if it has one. The list lets the checker skip the rest, and changes no meaning. *)
Record sparse {X} (absent : X) := Sparse {
  entry :> nat -> X;
  listed : option (list nat);
  unlisted : forall l k, listed = Some l -> ~ In k l -> entry k = absent
}.
Arguments Sparse {X absent}. Arguments entry {X absent}. Arguments listed {X absent}. Arguments unlisted {X absent}.
Definition dense {X} {absent : X} (f : nat -> X) : sparse absent := Sparse f None ltac:(discriminate).
Definition nothing {X} {absent : X} : sparse absent := Sparse (fun _ => absent) (Some []) ltac:(reflexivity).

Module Rising <: TotalLeBool.
  Definition t := Q.
  Definition leb := Qle_bool.
  Lemma leb_total a b : leb a b = true \/ leb b a = true.
  Proof. unfold leb. rewrite !Qle_bool_iff. destruct (Qlt_le_dec a b); auto using Qlt_le_weak. Qed.
End Rising.
Module Rationals := Sort Rising.

(** The entry at a place of the sorted list of [u 0], ..., [u (n - 1)]. *)
Definition lowest (n : nat) (u : nat -> Q) (place : nat) : Q := nth place (Rationals.sort (map u (seq 0 n))) 0%Q.
