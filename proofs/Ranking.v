(* A ranking of the offer graph rules out every improving deal, among any number of agents. *)
Require Import Model.

Section Ranking.
(* `value x y` is what offer y is worth to the owner of offer x. *)
Variables (offer : Type) (value : offer -> offer -> Z) (rank : offer -> Z).
Hypothesis better_ranks_higher : forall x y, value x x < value x y -> rank x < rank y.

(* In a deal, the owner of d (S p) gives that offer and receives d p. *)
Variables (d : nat -> offer) (length : nat).
Hypothesis closed : d length = d O.
Definition profit p := value (d (S p)) (d p) - value (d (S p)) (d (S p)).

Lemma telescope count : sum count (fun p => rank (d p)) - sum count (fun p => rank (d (S p))) = rank (d O) - rank (d count).
Proof. clear. induction count; simpl; lia. Qed.

Lemma cannot_fall j : (j < length)%nat -> 0 < profit j ->
  ~ forall p, (p < length)%nat -> rank (d (S p)) <= rank (d p).
Proof.
  intros J Gain Falls. pose proof (sum_gap length _ _ j Falls J) as Gap.
  rewrite telescope, closed in Gap. unfold profit in Gain.
  assert (rank (d (S j)) < rank (d j)) by (apply better_ranks_higher; lia). lia.
Qed.

Theorem ranking_sound_strict : (0 < length)%nat -> ~ forall p, (p < length)%nat -> 0 < profit p.
Proof.
  intros L Gains. apply (cannot_fall O); auto. intros p P. specialize (Gains p P).
  unfold profit in Gains. apply Z.lt_le_incl, better_ranks_higher. lia.
Qed.

Theorem ranking_sound_weak :
  (forall x y, value x x <= value x y -> rank x <= rank y) ->
  (forall p, (p < length)%nat -> 0 <= profit p) -> forall j, (j < length)%nat -> ~ 0 < profit j.
Proof.
  intros Ties NoLoss j J Gain. apply (cannot_fall j); auto. intros p P.
  specialize (NoLoss p P). unfold profit in NoLoss. apply Ties. lia.
Qed.
End Ranking.
