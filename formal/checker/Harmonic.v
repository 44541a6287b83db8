(** Bounds on the natural logarithm, without the axioms of the real numbers: ln (x/y) is the limit of 1/(y+1) + ... + 1/x. *)
Require Export Scaling.
From Coq Require Export Qpower.
From Coq Require Import Qround.
Local Open Scope Q_scope.

Definition harmonic (x : Z) : Q := ∑ j < (Z.to_nat x), / (Z.of_nat j + 1)%Z.
(** q <= ln t *)
Definition ln_ge (t q : Q) : Prop := forall e, 0 < e -> exists D, (0 < D)%Z /\ forall k, (0 < k)%Z ->
  exists x, (0 < x)%Z /\ x == t * (D * k)%Z /\ q - e <= harmonic x - harmonic (D * k).
(** ln t <= q *)
Definition ln_le (t q : Q) : Prop := ln_ge (/ t) (- q).

Lemma inverse_le (a b : Q) : 0 < a <= b -> / b <= / a.
Proof. intros. apply Qle_shift_inv_l; [lra|]. rewrite Qmult_comm. apply Qle_shift_div_r; lra. Qed.
Lemma harmonic_between (a c : Z) : (0 < a)%Z -> (0 < c)%Z -> forall b, (a <= b)%Z ->
  ((c <= a)%Z -> harmonic b - harmonic a <= (b - a) * / c) /\ ((b <= c)%Z -> (b - a) * / c <= harmonic b - harmonic a).
Proof.
  intros Ha Hc. apply Z.le_ind; [now intros ? ? ->|split; intros; lra|]. intros b Hb [U L].
  assert (S : harmonic (Z.succ b) == harmonic b + / (b + 1)%Z).
  { unfold harmonic. rewrite Z2Nat.inj_succ by lia. cbn [qsum]. now rewrite Z2Nat.id by lia. }
  assert (I : forall x y, (0 < x <= y)%Z -> / y <= / x) by (intros; apply inverse_le; split; [apply Qpositive|rewrite <- Zle_Qle]; lia).
  assert (B : Z.succ b == b + 1) by (unfold Z.succ; now rewrite inject_Z_plus).
  rewrite S, B. split; intros; [specialize (U ltac:(lia)); specialize (I c (b + 1)%Z ltac:(lia))|specialize (L ltac:(lia)); specialize (I (b + 1)%Z c ltac:(lia))]; lra.
Qed.

Lemma ln_weaken t q t' q' : ln_ge t q -> t == t' -> q' <= q -> ln_ge t' q'.
Proof.
  intros H E ? e (D & ? & K)%H. exists D. split; [easy|]. intros k (x & ? & ? & ?)%K. exists x. rewrite <- E. repeat split; auto. lra.
Qed.
Lemma ln_limit t q : (forall e, 0 < e -> ln_ge t (q - e)) -> ln_ge t q.
Proof.
  intros H e ?. destruct (H (e * (1 # 2)) ltac:(lra) (e * (1 # 2)) ltac:(lra)) as (D & ? & K). exists D. split; [easy|].
  intros k (x & ? & ? & ?)%K. exists x. repeat split; auto. lra.
Qed.
Lemma ln_tangent t : 0 < t -> ln_ge t (1 - / t).
Proof.
  intros Ht e He. exists (QDen t). split; [easy|]. intros k Hk. assert (0 < Qnum t)%Z by (unfold Qlt in Ht; simpl in Ht; lia).
  set (x := (Qnum t * k)%Z). set (y := (QDen t * k)%Z). assert (0 < x /\ 0 < y)%Z as [Hx Hy] by nia.
  assert (E : x == t * y) by (unfold Qeq, x, y; cbn [Qnum Qden Qmult inject_Z]; lia). exists x. repeat split; auto.
  assert (1 - / t == (x - y) * / x) as -> by (apply Qpositive in Hy; rewrite E; field; lra).
  destruct (Z_le_dec x y); [pose proof (proj1 (harmonic_between x x Hx Hx y ltac:(lia)) ltac:(lia))|
                            pose proof (proj2 (harmonic_between y x Hy Hx x ltac:(lia)) ltac:(lia))]; lra.
Qed.
Lemma ln_mult t q t' q' : ln_ge t q -> ln_ge t' q' -> ln_ge (t * t') (q + q').
Proof.
  intros H H' e ?. destruct (H (e * (1 # 2)) ltac:(lra)) as (D & ? & K), (H' (e * (1 # 2)) ltac:(lra)) as (D' & ? & K').
  exists (D' * (D * QDen t'))%Z. split; [nia|]. intros k ?. destruct (K' (D * QDen t' * k)%Z ltac:(nia)) as (y & Hy & Y & ?).
  assert (M : y = (D * (Qnum t' * D' * k))%Z).
  { unfold Qeq in Y. cbn [Qnum Qden Qmult inject_Z] in Y. apply (Z.mul_reg_r _ _ (QDen t')); lia. }
  destruct (K (Qnum t' * D' * k)%Z ltac:(nia)) as (x & ? & E & ?). rewrite <- M, <- (Z.mul_assoc D') in *.
  exists x. repeat split; [easy|rewrite E, Y; ring|lra].
Qed.
Lemma ln_one q : ln_ge 1 q -> q <= 0.
Proof.
  intros H. apply Qnot_lt_le. intros ?. destruct (H (q * (1 # 2)) ltac:(lra)) as (D & _ & K). destruct (K 1%Z eq_refl) as (x & _ & E & L).
  rewrite Qmult_1_l, inject_Z_injective in E. subst x. lra.
Qed.

Lemma ln_trivial : ln_ge 1 0.
Proof. now apply (ln_weaken _ _ _ _ (ln_tangent 1 eq_refl)). Qed.
Lemma ln_power t q (e : Z) : ln_ge t q -> (0 <= e)%Z -> ln_ge (t ^ e) (e * q).
Proof.
  intros H. revert e. apply natlike_ind; [apply (ln_weaken _ _ _ _ ln_trivial); [easy|unfold inject_Z; lra]|].
  intros e ? IH. apply (ln_weaken _ _ _ _ (ln_mult _ _ _ _ IH H)); unfold Z.succ.
  - now rewrite Qpower_plus' by lia.
  - rewrite inject_Z_plus. unfold inject_Z at 2. lra.
Qed.
Lemma ln_le_weaken t q t' q' : ln_le t q -> t == t' -> q <= q' -> ln_le t' q'.
Proof. intros H E ?. apply (ln_weaken _ _ _ _ H); [now rewrite E|lra]. Qed.
Lemma ln_le_mult t q t' q' : ln_le t q -> ln_le t' q' -> ln_le (t * t') (q + q').
Proof. intros H H'. apply (ln_weaken _ _ _ _ (ln_mult _ _ _ _ H H')); [now rewrite Qinv_mult_distr|lra]. Qed.
Lemma ln_le_power t q (e : Z) : ln_le t q -> (0 <= e)%Z -> ln_le (t ^ e) (e * q).
Proof. intros H He. apply (ln_weaken _ _ _ _ (ln_power _ _ _ H He)); [apply Qinv_power|lra]. Qed.
Lemma ln_le_tangent t : 0 < t -> ln_le t (t - 1).
Proof. intros H%Qinv_lt_0_compat. apply (ln_weaken _ _ _ _ (ln_tangent _ H)); [easy|]. rewrite Qinv_involutive. lra. Qed.
Theorem ln_compare a b p q : 0 < a -> 0 < b -> ln_ge a p -> ln_le b q -> b - a <= (q - p) * b.
Proof.
  intros Ha Hb P Q. assert (R : 0 < b / a) by (apply Qlt_shift_div_l; lra).
  assert (L : p + - q + (1 - / (b / a)) <= 0).
  { apply ln_one, (ln_weaken _ _ _ _ (ln_mult _ _ _ _ (ln_mult _ _ _ _ P Q) (ln_tangent _ R))); [field|]; lra. }
  assert (/ (b / a) * b == a) by (field; lra). nra.
Qed.

(** A bound that errs by at most the square of the distance is exact. *)
Lemma ln_by_halving (g F : Q -> Q) (z : Q) : 0 <= z -> (forall a, 0 <= a <= z -> 0 < g a) ->
  (forall a b, 0 <= a <= b -> b <= z -> F b - F a - 9 * ((b - a) * (b - a)) <= 1 - g a / g b) -> ln_ge (g z / g 0) (F z - F 0).
Proof.
  intros Hz G Near.
  assert (Halves : forall k : nat, exists c, 0 <= c /\ c * (Z.of_nat k + 1) <= 9 /\
            forall a b, 0 <= a <= b -> b <= z -> ln_ge (g b / g a) (F b - F a - c * ((b - a) * (b - a)))).
  { induction k as [|k (c & ? & ? & IH)].
    - exists 9. repeat split; try easy. intros a b ? ?. pose proof (G a ltac:(lra)). pose proof (G b ltac:(lra)).
      eapply ln_weaken; [apply (ln_tangent (g b / g a)), Qlt_shift_div_l; lra|easy|].
      assert (/ (g b / g a) == g a / g b) as -> by (field; lra). auto.
    - exists (c * (1 # 2)). repeat split; [lra| |].
      + assert (K : (0 <= Z.of_nat k)%Z) by lia. rewrite Zle_Qle in K. rewrite Nat2Z.inj_succ. unfold Z.succ. rewrite inject_Z_plus.
        change (inject_Z 1) with 1. change (inject_Z 0) with 0 in K. nra.
      + intros a b ? ?. set (h := (a + b) * (1 # 2)). assert (a <= h <= b) by (unfold h; lra).
        pose proof (G a ltac:(lra)). pose proof (G h ltac:(lra)).
        apply (ln_weaken _ _ _ _ (ln_mult _ _ _ _ (IH a h ltac:(lra) ltac:(lra)) (IH h b ltac:(lra) ltac:(lra)))); [field; lra|].
        generalize (F h). intros. unfold h. lra. }
  apply ln_limit. intros e He. set (r := 9 * (z * z) / e). destruct (Halves (Z.to_nat (Qceiling r))) as (c & ? & C & K).
  apply (ln_weaken _ _ _ _ (K 0 z ltac:(lra) ltac:(lra))); [easy|]. set (k := Z.of_nat _) in C.
  assert (r <= k) by (apply (Qle_trans _ _ _ (Qle_ceiling r)); rewrite <- Zle_Qle; lia).
  assert (r * e == 9 * (z * z)) by (unfold r; field; lra). assert (c * r <= 9) by nra. nra.
Qed.
