(* Weighted better bundles that the agents' own bundles cover rule out all equilibrium prices. *)
Require Import Model.

Definition equilibrium n m w a (p : nat -> Z) (income : Z) :=
  0 < income /\ (forall k, 0 <= p k) /\
  forall i, (i < n)%nat ->
    worth m p (own a i) <= income /\
    forall b, utility m w a i < worth m (w i) b -> income < worth m p b.

Theorem better_bundles_sound n m w a (count : nat) (agent : nat -> nat) (better : nat -> bundle) (y x : nat -> Z) :
  valid n m a -> (0 < count)%nat ->
  (forall l, (l < count)%nat ->
     (agent l < n)%nat /\ 0 < y l /\ utility m w a (agent l) < worth m (w (agent l)) (better l)) ->
  (forall i, 0 <= x i) ->
  (forall k, (k < m)%nat -> sum count (fun l => if better l k then y l else 0) <= x (a k)) ->
  sum n x <= sum count y ->
  forall p income, ~ equilibrium n m w a p income.
Proof.
  intros V Some Listed X Load Covered p income (Income & P & Market).
  assert (Each : forall l, (l < count)%nat -> income * y l < y l * worth m p (better l)).
  { intros l L. destruct (Listed l L) as (I & Y & Better).
    pose proof (proj2 (Market _ I) _ Better). nia. }
  assert (Weakly : forall l, (l < count)%nat -> income * y l <= y l * worth m p (better l)).
  { intros l L. specialize (Each l L). lia. }
  pose proof (sum_gap count _ _ 0%nat Weakly Some) as Dear. rewrite sum_scale in Dear.
  specialize (Each 0%nat Some).
  assert (Loads : sum count (fun l => y l * worth m p (better l)) <= sum m (fun k => x (a k) * p k)).
  { rewrite (sum_ext count _ (fun l => sum m (fun k => p k * if better l k then y l else 0))).
    - rewrite sum_swap. apply sum_le. intros k K. rewrite sum_scale.
      specialize (Load k K). specialize (P k). nia.
    - intros l _. rewrite <- worth_scale. apply sum_ext. intros k _. destruct (better l k); lia. }
  assert (Budgets : sum m (fun k => x (a k) * p k) <= income * sum n x).
  { rewrite <- (weighted_by_owner n m a x (fun _ => p) V), <- sum_scale. apply sum_le.
    intros i I. pose proof (proj1 (Market i I)). specialize (X i). nia. }
  nia.
Qed.
