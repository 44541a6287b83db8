(* The rules of the refutation tree under terms. An allocation is a count for each agent and object;
   values, prices and gains may be negative. *)
Require Import Model.

Section Terms.
Variables (n m : nat) (least most : nat -> Z). (* each object's supply *)

Definition counts := nat -> nat -> Z.
Definition dot (row b : nat -> Z) := sum m (fun k => row k * b k).
Definition total (a x : counts) := sum n (fun i => dot (a i) (x i)).
Definition given (x : counts) k := sum n (fun i => x i k).

Record branch := { low : counts; high : counts }.
Record inside (B : branch) (x : counts) : Prop := {
  in_bounds : forall i k, (i < n)%nat -> (k < m)%nat -> low B i k <= x i k <= high B i k;
  in_supply : forall k, (k < m)%nat -> least k <= given x k <= most k }.

(* Levels, totals, envy, sizes and limits are all rows. A maximum is a row with its signs changed. *)
Theorem rows_combine (rows : nat) (a : nat -> counts) (b y : nat -> Z) x :
  (forall r, (r < rows)%nat -> 0 <= y r /\ b r <= total (a r) x) ->
  sum rows (fun r => y r * b r) <= total (fun i k => sum rows (fun r => y r * a r i k)) x.
Proof.
  induction rows; intro H; simpl.
  - apply sum_nonneg. intros. apply sum_nonneg. intros. lia.
  - assert (E : total (fun i k => sum rows (fun r => y r * a r i k) + y rows * a rows i k) x
                = total (fun i k => sum rows (fun r => y r * a r i k)) x + y rows * total (a rows) x).
    { unfold total, dot. rewrite <- sum_scale, <- sum_add. apply sum_ext. intros.
      rewrite <- sum_scale, <- sum_add. apply sum_ext. intros. ring. }
    rewrite E. destruct (H rows); [lia|]. assert (IH := IHrows ltac:(auto)). nia.
Qed.

(* If the scores add up to `need`, the utilities times any slopes add up to this much. *)
Theorem scores_combine (score : nat -> Z -> Z) (slope u bottom : nat -> Z) need :
  need <= sum n (fun i => score i (u i)) ->
  (forall i, (i < n)%nat -> bottom i <= slope i * u i - score i (u i)) ->
  need + sum n bottom <= sum n (fun i => slope i * u i).
Proof. intros N B. apply sum_le in B. rewrite sum_sub in B. lia. Qed.

Definition dearest (p : nat -> Z) := sum m (fun k => Z.max (p k * least k) (p k * most k)).

Lemma between c a x b : a <= x <= b -> c * x <= Z.max (c * a) (c * b).
Proof. intro. apply Z.max_le_iff. destruct (Z_le_gt_dec 0 c); [right | left]; nia. Qed.

Lemma paid B x p : inside B x -> total (fun _ => p) x <= dearest p.
Proof.
  intros [_ S]. unfold total, dot. rewrite sum_swap. apply sum_le. intros k K.
  rewrite sum_scale. specialize (S k K). unfold given in S. apply between, S.
Qed.

(* Price: each agent's bundle costs at least her bound plus her score, net of the rows' gains.
   Then the slack is not negative, and nobody's excess over her bound is above it. *)
Theorem price_bounds B x (p bound earned : nat -> Z) (gain : counts) needed :
  inside B x -> needed <= total gain x + sum n earned ->
  let net i := dot (fun k => p k - gain i k) (x i) - earned i in
  (forall i, (i < n)%nat -> bound i <= net i) ->
  let slack := dearest p - needed - sum n bound in
  0 <= slack /\ forall i, (i < n)%nat -> net i - bound i <= slack.
Proof.
  intros In Need net Bound slack. pose proof (paid B x p In).
  assert (E : sum n net = total (fun _ => p) x - total gain x - sum n earned).
  { unfold net, total, dot. rewrite <- !sum_sub. apply sum_ext. intros. f_equal.
    rewrite <- sum_sub. apply sum_ext. intros. ring. }
  pose proof (sum_le n _ _ Bound). unfold slack. split; [lia|].
  intros i I. pose proof (sum_gap n _ _ i Bound I). lia.
Qed.

(* Weigh is the price rule in which each count is chosen by itself. It holds for any prices. *)
Definition profit (B : branch) (gain : counts) (p : nat -> Z) i k :=
  Z.max ((gain i k - p k) * low B i k) ((gain i k - p k) * high B i k).
Definition slack_of B gain p needed := dearest p + sum n (fun i => sum m (profit B gain p i)) - needed.

Theorem weigh_bounds B x gain p needed :
  inside B x -> needed <= total gain x ->
  0 <= slack_of B gain p needed /\
  forall i k, (i < n)%nat -> (k < m)%nat ->
    profit B gain p i k - (gain i k - p k) * x i k <= slack_of B gain p needed.
Proof.
  intros In Need.
  assert (Each : forall i, (i < n)%nat -> forall k, (k < m)%nat -> (gain i k - p k) * x i k <= profit B gain p i k).
  { intros i I k K. pose proof (in_bounds B x In i k I K). now apply between. }
  assert (Flip : forall i, dot (fun k => p k - gain i k) (x i) = -1 * sum m (fun k => (gain i k - p k) * x i k)).
  { intro. rewrite <- sum_scale. apply sum_ext. intros. ring. }
  destruct (price_bounds B x p (fun i => -1 * sum m (profit B gain p i)) (fun _ => 0) gain needed In) as [Pos Gap].
  - rewrite sum_zero. lia.
  - intros i I. rewrite Flip. pose proof (sum_le m _ _ (Each i I)). lia.
  - unfold slack_of. cbv zeta beta in *. rewrite sum_scale in *. split; [lia|].
    intros i k I K. specialize (Gap i I). rewrite Flip in Gap.
    pose proof (sum_gap m _ _ k (Each i I) K) as One. cbv beta in One. lia.
Qed.

(* What the supply leaves of each count's bounds. *)
Theorem supply_tightens B x i k : inside B x -> (i < n)%nat -> (k < m)%nat ->
  high B i k - (given (high B) k - least k) <= x i k <= low B i k + (most k - given (low B) k).
Proof.
  intros [Bounds S] I K. specialize (S k K). unfold given in *.
  assert (L : forall j, (j < n)%nat -> low B j k <= x j k) by (intros; now apply Bounds).
  assert (H : forall j, (j < n)%nat -> x j k <= high B j k) by (intros; now apply Bounds).
  pose proof (sum_gap n _ _ i L I) as GL. pose proof (sum_gap n _ _ i H I) as GH. cbv beta in *. lia.
Qed.

(* Split: if twins can exchange bundles, the first has more than t copies, or none of them has. *)
Definition exchanged (x : counts) i j : counts :=
  fun a => x (if Nat.eqb a i then j else if Nat.eqb a j then i else a).

Theorem split_covers (solution : counts -> Prop) (twin : nat -> bool) i k t x :
  (forall j y, twin j = true -> solution y -> solution (exchanged y i j)) -> solution x ->
  (exists y, solution y /\ t < y i k) \/ (forall j, (j < n)%nat -> twin j = true -> x j k <= t).
Proof.
  intros Alike S. induction n as [|q [Found | None]]; [right; lia | now left |].
  destruct (twin q) eqn:T; [destruct (Z_lt_le_dec t (x q k))|].
  - left. exists (exchanged x i q). split; auto. unfold exchanged. now rewrite Nat.eqb_refl.
  - right. intros j J Tj. destruct (Nat.eq_dec j q); [now subst | apply None; [lia | auto]].
  - right. intros j J Tj. destruct (Nat.eq_dec j q); [congruence | apply None; [lia | auto]].
Qed.
End Terms.

(* Payments cancel around a cycle, so envy that adds up to more than 0 there cannot be removed.
   The t-th agent of the cycle sees `next t` in the bundle after hers; amounts are per unit of entitlement. *)
Theorem envy_cycle_stays (length : nat) (own next pay : nat -> Z) :
  pay length = pay O -> (forall t, (t < length)%nat -> next t - pay (S t) <= own t - pay t) ->
  sum length next <= sum length own.
Proof.
  intros Closed Content.
  assert (H : forall l, (l <= length)%nat -> sum l next - pay l <= sum l own - pay O).
  { induction l; intro L; simpl; [lia|]. specialize (Content l L). assert (IH := IHl ltac:(lia)). lia. }
  specialize (H length (le_n _)). lia.
Qed.
