(* Welfare weights prove Pareto optimality, even against allocations of divided objects. *)
Require Import Model.

Section Weights.
Variables (n m : nat) (w : nat -> nat -> Z) (a : assignment) (weight : nat -> Z).
Hypothesis V : valid n m a.
Hypothesis positive : forall i, (i < n)%nat -> 0 < weight i.
Hypothesis nobody_outbids : forall i k, (i < n)%nat -> (k < m)%nat ->
  weight i * w i k <= weight (a k) * w (a k) k.

(* Agent i receives x i k / whole of object k. *)
Theorem weights_sound (whole : Z) (x : nat -> nat -> Z) :
  (forall i k, 0 <= x i k) -> (forall k, (k < m)%nat -> sum n (fun i => x i k) = whole) ->
  let after i := sum m (fun k => x i k * w i k) in
  (forall i, (i < n)%nat -> whole * utility m w a i <= after i) ->
  forall j, (j < n)%nat -> ~ whole * utility m w a j < after j.
Proof.
  intros X Whole after Weak j J More.
  assert (P : forall i, (i < n)%nat -> whole * (weight i * utility m w a i) <= weight i * after i).
  { intros i I. specialize (Weak i I). specialize (positive i I). nia. }
  pose proof (sum_gap n _ _ j P J) as Gap. cbv beta in Gap.
  assert (sum n (fun i => weight i * after i) <= sum n (fun i => whole * (weight i * utility m w a i))).
  { unfold utility, after. rewrite sum_scale, weighted_by_owner, <- sum_scale by auto.
    rewrite (sum_ext n _ (fun i => sum m (fun k => weight i * (x i k * w i k))))
      by (intros; now rewrite sum_scale).
    rewrite sum_swap. apply sum_le. intros k K.
    rewrite <- (Whole k K), Z.mul_comm, <- sum_scale. apply sum_le. intros i I.
    specialize (nobody_outbids i k I K). specialize (X i k). nia. }
  specialize (positive j J). nia.
Qed.

Corollary weights_prove_pareto b : valid n m b ->
  (forall i, (i < n)%nat -> utility m w a i <= utility m w b i) ->
  forall j, (j < n)%nat -> ~ utility m w a j < utility m w b j.
Proof.
  intros Vb Weak j J More. pose (x i k := if Nat.eqb (b k) i then 1 else 0).
  assert (U : forall i, sum m (fun k => x i k * w i k) = utility m w b i).
  { intro i. apply sum_ext. intros k _. unfold x, own. destruct (Nat.eqb (b k) i); lia. }
  apply (weights_sound 1 x) with (j := j); auto.
  - intros i k. unfold x. destruct (Nat.eqb (b k) i); lia.
  - intros k K. apply (sum_one n (b k) (fun _ => 1)); auto.
  - intros i I. rewrite U. specialize (Weak i I). lia.
  - rewrite U. lia.
Qed.
End Weights.
