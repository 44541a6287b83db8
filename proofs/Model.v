(* Finite sums, assignments and utilities. Agents are 0..n-1 and objects 0..m-1.
   Numbers are whole: rational ones are first multiplied by a common denominator. *)
Require Export ZArith Lia Bool.
#[global] Open Scope Z_scope.

Fixpoint sum (n : nat) (f : nat -> Z) : Z :=
  match n with O => 0 | S p => sum p f + f p end.

Definition bundle := nat -> bool.
Definition assignment := nat -> nat. (* each object's owner *)
Definition valid (n m : nat) (a : assignment) := forall k, (k < m)%nat -> (a k < n)%nat.
Definition own (a : assignment) (i : nat) : bundle := fun k => Nat.eqb (a k) i.
Definition worth (m : nat) (row : nat -> Z) (b : bundle) := sum m (fun k => if b k then row k else 0).
Definition utility m (w : nat -> nat -> Z) a i := worth m (w i) (own a i).

Lemma sum_le n f g : (forall i, (i < n)%nat -> f i <= g i) -> sum n f <= sum n g.
Proof. induction n; simpl; intro H; [lia|]. apply Z.add_le_mono; auto. Qed.

Lemma sum_ext n f g : (forall i, (i < n)%nat -> f i = g i) -> sum n f = sum n g.
Proof. induction n; simpl; intro H; [lia|]. rewrite IHn, H; auto. Qed.

Lemma sum_zero n : sum n (fun _ => 0) = 0.
Proof. induction n; simpl; lia. Qed.

Lemma sum_add n f g : sum n (fun i => f i + g i) = sum n f + sum n g.
Proof. induction n; simpl; lia. Qed.

Lemma sum_sub n f g : sum n (fun i => f i - g i) = sum n f - sum n g.
Proof. induction n; simpl; lia. Qed.

Lemma sum_scale n c f : sum n (fun i => c * f i) = c * sum n f.
Proof. induction n; simpl; lia. Qed.

Lemma sum_swap n m (f : nat -> nat -> Z) :
  sum n (fun i => sum m (f i)) = sum m (fun k => sum n (fun i => f i k)).
Proof. induction n; simpl; [now rewrite sum_zero | now rewrite sum_add, IHn]. Qed.

Lemma sum_nonneg n f : (forall i, (i < n)%nat -> 0 <= f i) -> 0 <= sum n f.
Proof. intro H. rewrite <- (sum_zero n). now apply sum_le. Qed.

(* The gap in one term is at most the gap in the sum. *)
Lemma sum_gap n f g j :
  (forall i, (i < n)%nat -> f i <= g i) -> (j < n)%nat -> g j - f j <= sum n g - sum n f.
Proof.
  induction n; simpl; intros H J; [lia|].
  assert (sum n f <= sum n g) by (apply sum_le; auto). assert (f n <= g n) by auto.
  destruct (Nat.eq_dec j n); [subst; lia|].
  assert (g j - f j <= sum n g - sum n f) by (apply IHn; [auto | lia]). lia.
Qed.

Lemma sum_one n j f : (j < n)%nat -> sum n (fun i => if Nat.eqb j i then f i else 0) = f j.
Proof.
  induction n; simpl; intro J; [lia|]. destruct (Nat.eqb_spec j n).
  - subst. rewrite (sum_ext n _ (fun _ => 0)), sum_zero; [lia|].
    intros i I. destruct (Nat.eqb_spec n i); lia.
  - rewrite IHn; lia.
Qed.

(* Every object is in exactly one bundle. *)
Lemma by_owner n m a (f : nat -> nat -> Z) :
  valid n m a -> sum n (fun i => worth m (f i) (own a i)) = sum m (fun k => f (a k) k).
Proof.
  intro V. unfold worth, own. rewrite sum_swap. apply sum_ext. intros k K.
  apply (sum_one n (a k) (fun i => f i k)); auto.
Qed.

Lemma worth_scale m c row b : worth m (fun k => c * row k) b = c * worth m row b.
Proof. unfold worth. rewrite <- sum_scale. apply sum_ext. intros k _. destruct (b k); lia. Qed.

Lemma weighted_by_owner n m a c (f : nat -> nat -> Z) :
  valid n m a ->
  sum n (fun i => c i * worth m (f i) (own a i)) = sum m (fun k => c (a k) * f (a k) k).
Proof.
  intro V. rewrite <- (by_owner n m a (fun i k => c i * f i k)) by auto.
  apply sum_ext. intros. now rewrite worth_scale.
Qed.
