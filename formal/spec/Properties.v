(** The properties of an allocation, in the stated values. *)
Require Export Division.

(** Offer [t] of a deal goes from [trader t] to the next trader, and the last offer to the first. *)
Record deal := Deal { traders : nat; trader : nat -> nat; offer : nat -> bundle }.
Record shape := Shape { most_agents : Z; most_objects : Z; weak : bool }.

Section Properties.
  Variable P : problem.
  Notation n := (agents P).
  Notation m := (objects P).
  Notation e := (entitlement P).
  Open Scope Q_scope.

  Definition worth (i : nat) (B : bundle) : Q := ∑ k < m, value P i k * B k.
  Definition total (i : nat) : Q := worth i (everything P).
  (** What a bundle in [j]'s hands is worth to [i], scaled to her own entitlement. *)
  Definition part (i j : nat) (B : bundle) : Q := worth i B * e i / e j.

  (** * Efficiency *)
  Definition no_worse (A' A : allocation) := ∀ i < n, worth i (A i) <= worth i (A' i).
  Definition dominates (A' A : allocation) := no_worse A' A /\ ∃ i < n, worth i (A i) < worth i (A' i).
  Definition pareto_optimal (A : allocation) := forall A', allowed P A' -> ~ dominates A' A.
  Definition fractionally_pareto_optimal (A : allocation) := forall pieces A', (0 < pieces)%Z ->
    (∀ k < m, (∀ i < n, 0 <= A' i k) /\ ∑ i < n, A' i k = pieces)%Z -> ~ dominates A' (fun i k => pieces * A i k)%Z.

  Definition received (d : deal) (t : nat) : bundle := offer d (pred (if (t =? 0)%nat then traders d else t)).
  Definition after (A : allocation) (d : deal) : allocation :=
    fun i k => (A i k + ∑ t < traders d, when (trader d t =? i)%nat (received d t k - offer d t k))%Z.
  Definition improving (s : shape) (A : allocation) (d : deal) :=
    (2 <= Z.of_nat (traders d) <= most_agents s)%Z
    /\ (∀ t < traders d, (trader d t < n)%nat /\ (∀ t' < t, trader d t' <> trader d t)
          /\ (∀ k < m, 0 <= offer d t k <= A (trader d t) k)%Z /\ (∑ k < m, offer d t k <= most_objects s)%Z)
    /\ let loss t := worth (trader d t) (offer d t) in let gain t := worth (trader d t) (received d t) in
       (∀ t < traders d, if weak s then loss t <= gain t else loss t < gain t) /\ ∃ t < traders d, loss t < gain t.
  Definition cycle_optimal (s : shape) (A : allocation) := forall d, improving s A d -> ~ allowed P (after A d).

  Fixpoint sincere (A : allocation) (picks : list nat) : Prop :=
    match picks with
    | [] => True
    | k :: later => (∀ i < n, (0 < A i k)%Z -> forall k', In k' later -> value P i k' <= value P i k) /\ sincere A later
    end.
  Definition sequenceable (A : allocation) := exists picks, Permutation picks (seq 0 m) /\ sincere A picks.

  (** * Envy. Of another's bundle she counts what she may have: every chore, and goods within her maxima. *)
  Definition takeable (i : nat) (B C : bundle) :=
    (∀ k < m, if forbidden P i k then C k = 0 else if negative (value P i k) then C k = B k else 0 <= C k <= B k)%Z
    /\ forall set r, In (set, r) (quotas P i) ->
         not_above r (count P (fun k => set k && positive (value P i k)) C) = true.
  Definition content (i : nat) (own : bundle) (j : nat) (B : bundle) :=
    forall C, takeable i B C -> part i j C <= worth i own.
  Definition without (k : nat) (B : bundle) : bundle := fun k' => (B k' - when (k' =? k)%nat 1)%Z.
  Definition removable (A : allocation) (i j k : nat) : bool :=
    if negative (value P i k) then (0 <? A i k)%Z
    else positive (value P i k) && negb (forbidden P i k) && (0 <? A j k)%Z.
  Definition relieved (A : allocation) (i j k : nat) :=
    if negative (value P i k) then content i (without k (A i)) j (A j) else content i (A i) j (without k (A j)).
  Definition envy_free (A : allocation) := ∀ i < n, ∀ j < n, content i (A i) j (A j).
  Definition ef1 (A : allocation) :=
    ∀ i < n, ∀ j < n, content i (A i) j (A j) \/ ∃ k < m, removable A i j k = true /\ relieved A i j k.
  Definition efx (A : allocation) :=
    ∀ i < n, ∀ j < n, content i (A i) j (A j) \/ ∀ k < m, removable A i j k = true -> relieved A i j k.

  (** * Shares *)
  Definition due (i : nat) : Q := total i * e i / (∑ j < n, e j)%Z.
  Definition proportional (A : allocation) := ∀ i < n, due i <= worth i (A i).
  Definition prop1 (A : allocation) := ∀ i < n, due i <= worth i (A i) \/
    ∃ k < m, (A i k < most (supplies P k))%Z /\ due i <= worth i (A i) + value P i k
             \/ (0 < A i k)%Z /\ due i <= worth i (A i) - value P i k.
  Definition can_cut (i : nat) (good_enough : Q -> Prop) :=
    exists cut, allowed P cut /\ ∀ j < n, good_enough (part i j (cut j)).
  Definition maxmin_share (A : allocation) := ∀ i < n, ~ can_cut i (fun x => worth i (A i) < x).
  Definition minmax_share (A : allocation) := ∀ i < n, can_cut i (fun x => x <= worth i (A i)).

  (** Prices and budgets are counted in a unit small enough to make them whole. *)
  Definition ceei (A : allocation) := exists (price : nat -> Z) (income : Z),
    (0 < income /\ (∀ k < m, 0 <= price k) /\ ∀ i < n, ∑ k < m, price k * A i k <= income * e i /\
       forall B, (∀ k < m, 0 <= B k <= 1) -> (worth i (A i) < worth i B)%Q -> income * e i < ∑ k < m, price k * B k)%Z.

  (** * The optima. When do the utilities [v] beat [u]: by more than a margin, or within the lowest places? *)
  Definition utilities (normalise : bool) (A : allocation) (i : nat) : Q :=
    worth i (A i) / if normalise then Qabs (total i) else 1.
  Definition greater_sum (margin : Q) (v u : nat -> Q) := ∑ i < n, u i + margin < ∑ i < n, v i.
  Definition served (u : nat -> Q) : Z := (∑ i < n, when (positive (u i)) 1)%Z.
  Definition product (u : nat -> Q) : Q := ∏ i < n, (if positive (u i) then u i else 1) ^ e i.
  Definition greater_product (margin : Q) (v u : nat -> Q) := (served u < served v)%Z \/
    served u = served v /\ product u * (1 + margin) ^ (∑ i < n, when (positive (u i)) (e i))%Z < product v.
  Definition ranked (u : nat -> Q) : nat -> Q := lowest n (fun i => u i / e i).
  Definition greater_list (places : nat) (v u : nat -> Q) :=
    ∃ p < places, (∀ q < p, ranked v q == ranked u q) /\ ranked u p < ranked v p.

  (** * Payments *)
  Definition left_with (pays : nat -> Q) (i j : nat) (B : bundle) : Q := (worth i B - pays j) / e j.
  Definition removes_envy (A : allocation) (pays : nat -> Q) :=
    ∀ i < n, ∀ j < n, forall C, takeable i (A j) C -> left_with pays i j C <= left_with pays i i (A i).
  Definition fairest (A : allocation) (rent : Q) (pays : nat -> Q) :=
    ∑ i < n, pays i == rent /\ removes_envy A pays /\ forall other level, ∑ i < n, other i == rent ->
    removes_envy A other -> (∀ i < n, level <= left_with other i i (A i)) -> ∀ i < n, level <= left_with pays i i (A i).
  (** Knaster's payments leave each her entitled part of her own total, and of one surplus. *)
  Definition knaster (A : allocation) (rent : Q) (pays : nat -> Q) := ∑ i < n, pays i == rent /\ exists surplus,
    ∀ i < n, left_with pays i i (A i) * (∑ j < n, e j)%Z == worth i (fun k => ∑ j < n, A j k)%Z + surplus.
End Properties.
