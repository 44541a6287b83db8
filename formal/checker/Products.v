(** Products and powers of rational numbers. *)
Require Export Scaling.
From Coq Require Export Qpower.
Local Open Scope Q_scope.

Lemma product_le a b c d : 0 <= a <= b -> 0 <= c <= d -> 0 <= a * c <= b * d.
Proof. nra. Qed.
Lemma qproduct_ext n f g : (∀ i < n, f i == g i) -> qproduct n f == qproduct n g.
Proof. induction n; simpl; intros H; [easy|]. rewrite IHn, H; auto. easy. Qed.
Lemma qproduct_positive n f : (∀ i < n, 0 < f i) -> 0 < qproduct n f.
Proof. induction n; simpl; intros H; [easy|]. apply Qmult_lt_0_compat; auto. Qed.
Lemma qproduct_le n f g : (∀ i < n, 0 <= f i <= g i) -> 0 <= qproduct n f <= qproduct n g.
Proof. induction n; simpl; intros H; [easy|]. apply product_le; auto. Qed.
Lemma qproduct_mult n f g : ∏ i < n, (f i * g i) == qproduct n f * qproduct n g.
Proof. induction n; simpl; [easy|]. rewrite IHn. ring. Qed.
Lemma qproduct_apart n f a : (a < n)%nat -> qproduct n f == f a * ∏ i < n, (if (i =? a)%nat then 1 else f i).
Proof.
  induction n; simpl; intros; [lia|]. destruct (Nat.eqb_spec n a) as [->|]; [|rewrite IHn at 1 by lia; ring].
  rewrite (qproduct_ext a (fun i => if (i =? a)%nat then _ else _) f); [ring|]. intros. cases; [lia|easy].
Qed.
Lemma qproduct_exchanged n a b f g : (a < n)%nat -> (b < n)%nat -> (∀ i < n, g i == f (exchanged a b i)) -> qproduct n g == qproduct n f.
Proof.
  intros Ha Hb H. rewrite (qproduct_ext _ _ _ H), (qproduct_apart n _ a Ha), (qproduct_apart n _ b Hb). symmetry.
  rewrite (qproduct_apart n _ a Ha), (qproduct_apart n _ b Hb), !Qmult_assoc. unfold exchanged. rewrite !Nat.eqb_refl. apply Qmult_comp.
  - destruct (Nat.eqb_spec b a) as [->|]; ring.
  - apply qproduct_ext. intros. now cases.
Qed.
Lemma power_le a b e : 0 <= a <= b -> (0 <= e)%Z -> 0 <= a ^ e <= b ^ e.
Proof.
  intros H. revert e. apply natlike_ind; [easy|]. intros e ? IH. unfold Z.succ. rewrite !Qpower_plus' by lia. now apply product_le.
Qed.
Lemma qproduct_one n f : (∀ i < n, f i == 1) -> qproduct n f == 1.
Proof. induction n; simpl; intros H; [easy|]. rewrite IHn, H; auto. ring. Qed.
Lemma qproduct_exchange n m (f : nat -> nat -> Q) : ∏ i < n, ∏ k < m, f i k == ∏ k < m, ∏ i < n, f i k.
Proof. induction n; simpl; [now rewrite qproduct_one|]. now rewrite IHn, qproduct_mult. Qed.
Lemma qproduct_powers n x (e : nat -> Z) : 0 < x -> ∏ i < n, x ^ e i == x ^ sum n e.
Proof. intros. induction n; simpl; [easy|]. rewrite Qpower_plus, IHn by lra. easy. Qed.
Lemma power_rises x a b : 1 <= x -> (a <= b)%Z -> x ^ a <= x ^ b.
Proof.
  intros. replace b with (a + (b - a))%Z by lia. rewrite Qpower_plus by lra. pose proof (Qpower_0_lt x a ltac:(lra)).
  pose proof (power_le 1 x (b - a) ltac:(lra) ltac:(lia)) as L. rewrite Qpower_1 in L. nra.
Qed.
Lemma power_falls x a b : 0 < x <= 1 -> (a <= b)%Z -> x ^ b <= x ^ a.
Proof.
  intros. replace b with (a + (b - a))%Z by lia. rewrite Qpower_plus by lra. pose proof (Qpower_0_lt x a ltac:(lra)).
  pose proof (power_le x 1 (b - a) ltac:(lra) ltac:(lia)) as L. rewrite Qpower_1 in L. nra.
Qed.
