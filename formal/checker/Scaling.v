(** Certificates speak of each row of values as the smallest whole numbers in the same proportions. *)
Require Export Claims Terms.
From Coq Require Import Setoid Morphisms.

Ltac to_rationals := unfold Z.sub in *; repeat (rewrite inject_Z_plus in * || rewrite inject_Z_mult in * || rewrite inject_Z_opp in *).
Lemma Qpositive x : 0 < x -> (0 < x)%Q.
Proof. now rewrite Zlt_Qlt. Qed.
Lemma positive_spec x : positive x = true <-> (0 < x)%Q.
Proof. unfold positive, Qlt. simpl. lia. Qed.
Lemma positive_scaled (x c : Q) (z : Z) : (0 < c)%Q -> x == c * z -> positive x = (0 <? z) /\ negative x = (z <? 0).
Proof. unfold positive, negative, Qlt, Qeq. simpl. nia. Qed.
Lemma qsum_le n f g : (∀ i < n, f i <= g i)%Q -> (qsum n f <= qsum n g)%Q.
Proof. induction n; simpl; intros H; [lra|]. apply Qplus_le_compat; auto. Qed.
Lemma qsum_scaled n (f : nat -> Q) (c : Q) (z : nat -> Z) : (∀ i < n, f i == c * z i) -> qsum n f == c * sum n z.
Proof. induction n; simpl; intros H; [ring|]. rewrite IHn, H, inject_Z_plus; auto. ring. Qed.

Fixpoint denominator (n : nat) (v : nat -> Q) : Z :=
  match n with O => 1 | S k => let d := denominator k v in if (Qden (v k) =? 1)%positive then d else Z.lcm d (QDen (v k)) end.
Fixpoint divisor (n : nat) (z : nat -> Z) : Z :=
  match n with O => 0 | S k => let g := divisor k z in if g =? 1 then g else Z.gcd g (z k) end.
Record scaled := Scaled { wholes : nat -> Z; grain : Q }.
Definition scale (n : nat) (v : nat -> Q) : scaled :=
  let d := denominator n v in
  let z k := let x := v k in if d =? 1 then Qnum x else Qnum x * (d / QDen x) in
  let g := Z.max 1 (divisor n z) in
  Scaled (table n (fun k => if g =? 1 then z k else z k / g)) (g # Z.to_pos d).

Lemma denominator_spec n v : 0 < denominator n v /\ ∀ k < n, (QDen (v k) | denominator n v).
Proof.
  induction n as [|n [? D]]; cbn [denominator]; [split; lia|]. cases.
  - split; [easy|]. intros k ?. destruct (Nat.eq_dec k n) as [->|]; [|apply D; lia]. exists (denominator n v). nia.
  - split.
    + pose proof (Z.lcm_nonneg (denominator n v) (QDen (v n))). pose proof (Z.lcm_eq_0 (denominator n v) (QDen (v n))). lia.
    + intros k ?. destruct (Nat.eq_dec k n) as [->|]; [apply Z.divide_lcm_r|].
      eapply Z.divide_trans; [apply D; lia|apply Z.divide_lcm_l].
Qed.
Lemma divisor_spec n z : 0 <= divisor n z /\ ∀ k < n, (divisor n z | z k).
Proof.
  induction n as [|n [? D]]; cbn [divisor]; [split; lia|]. cases; (split; [auto using Z.gcd_nonneg|]); intros k ?.
  - exists (z k). nia.
  - destruct (Nat.eq_dec k n) as [->|]; [apply Z.gcd_divide_r|]. eapply Z.divide_trans; [apply Z.gcd_divide_l|apply D; lia].
Qed.

Theorem scale_keeps_proportions n v : (0 < grain (scale n v))%Q /\ ∀ k < n, v k == grain (scale n v) * wholes (scale n v) k.
Proof.
  unfold scale, table. destruct (denominator_spec n v) as [Hd D]. set (d := denominator n v) in *.
  set (z := fun k => if d =? 1 then _ else _). destruct (divisor_spec n z) as [Hg G]. set (g := Z.max _ _).
  cbn [grain wholes]. split; [unfold Qlt; simpl; lia|]. intros k Hk. at_index Hk. fold (z k).
  assert (Z1 : z k * QDen (v k) = Qnum (v k) * d).
  { destruct D as [c D]. unfold z. cases.
    - replace d with 1 in * by lia. assert (QDen (v k) = 1) as -> by (apply Z.divide_1_r_nonneg; [lia|now exists c]). lia.
    - rewrite D at 1. rewrite Z.div_mul; [rewrite D|]; lia. }
  assert (Z2 : g * (if g =? 1 then z k else z k / g) = z k).
  { destruct (g =? 1) eqn:?; [nia|]. replace g with (divisor n z) by lia. destruct G as [c ->]. rewrite Z.div_mul; lia. }
  unfold Qeq. cbn [Qnum Qden Qmult inject_Z]. rewrite Z2, Pos.mul_1_r, Z2Pos.id; lia.
Qed.

(** The same for a row of values, of which only those that are listed are looked at. *)
Definition scale_row (m : nat) (v : sparse 0%Q) : sparse 0 * Q :=
  match listed v with
  | None => let s := scale m v in (dense (wholes s), grain s)
  | Some _ => let values := map v (filled m v) in let g := grain (scale (length values) (lookup values 0%Q)) in
      (mapped (fun _ x => if Qnum x =? 0 then 0 else Qnum x * QDen g / (QDen x * Qnum g)) v (fun _ => eq_refl), g)
  end.
Lemma scale_row_spec m v : (0 < snd (scale_row m v))%Q /\ ∀ k < m, v k == snd (scale_row m v) * fst (scale_row m v) k.
Proof.
  unfold scale_row. destruct (listed v); [|apply scale_keeps_proportions]. set (values := map _ _).
  destruct (scale_keeps_proportions (length values) (lookup values 0%Q)) as [G E]. set (s := scale _ _) in *. clearbody s.
  split; [easy|]. intros k Hk. cbn [fst snd mapped entry]. destruct (Z.eqb_spec (Qnum (v k)) 0) as [Z|Z]; [unfold Qeq; simpl; lia|].
  destruct (filled_or_absent m v k Hk) as [(place & Hp & N)%(in_map v)%(In_nth _ _ 0%Q)|N]; [|now rewrite N in Z].
  specialize (E place Hp). unfold lookup in E. fold values in N. rewrite N in E. rewrite E at 1. apply Qmult_comp; [easy|]. apply inject_Z_injective.
  unfold Qeq, Qlt in *. cbn [Qnum Qden Qmult inject_Z] in *. apply Z.div_unique_exact; nia.
Qed.

(** A problem with its rows scaled. [unit_of i] is what 1 on agent [i]'s row is in the stated values. *)
Record setting := Setting { stated :> problem; row : nat -> sparse 0; unit_of : nat -> Q }.
Definition prepare (P : problem) : setting :=
  let rows := table (agents P) (fun i => scale_row (objects P) (value P i)) in
  Setting P (fun i => fst (rows i)) (fun i => snd (rows i)).
Definition sound (X : setting) : Prop :=
  well_formed X = true /\ ∀ i < agents X, (0 < unit_of X i)%Q /\ ∀ k < objects X, value X i k == unit_of X i * row X i k.
Lemma prepare_sound (P : problem) : well_formed P = true -> sound (prepare P).
Proof. split; [easy|]. intros. apply scale_row_spec. Qed.

Definition points (X : setting) (i : nat) (B : bundle) : Z := dot (objects X) (row X i) B.
Definition own_points (X : setting) (A : allocation) : nat -> Z := table (agents X) (fun i => points X i (A i)).
Definition listed_points (X : setting) (A : allocation) : nat -> Z :=
  table (agents X) (fun i => let w := row X i in let own := A i in total_of (fun k => w k * own k) (filled (objects X) w)).
Lemma listed_points_spec X A i : listed_points X A i = own_points X A i.
Proof. apply total_filled. now intros k ->. Qed.
Definition has_chores (X : setting) : bool := some (agents X) (fun i => let w := row X i in existsb (fun k => w k <? 0) (filled (objects X) w)).
(** The paper's model, entitlements aside. *)
Definition simple (X : setting) : bool := single X && negb (has_chores X).

Section Points.
  Variable X : setting.
  Hypothesis ok : sound X.
  Notation n := (agents X).
  Notation m := (objects X).
  Notation e := (entitlement X).

  Lemma somebody : (0 < n)%nat.
  Proof. destruct ok as [H _]. unfold well_formed in H. lia. Qed.
  Lemma entitled i : (i < n)%nat -> 0 < e i.
  Proof. destruct ok as [H _]. unfold well_formed in H. intros Hi. tests. at_index Hi. lia. Qed.
  Lemma entitled_sum : 0 < sum n e.
  Proof. pose proof (entitled _ somebody). enough (e O <= sum n e) by lia. apply sum_term, somebody. intros j ?%entitled. lia. Qed.
  Lemma unit_positive i : (i < n)%nat -> (0 < unit_of X i)%Q.
  Proof. intros. now apply ok. Qed.
  Lemma value_row i k : (i < n)%nat -> (k < m)%nat -> value X i k == unit_of X i * row X i k.
  Proof. intros. now apply ok. Qed.
  Lemma value_sign i k : (i < n)%nat -> (k < m)%nat ->
    positive (value X i k) = (0 <? row X i k) /\ negative (value X i k) = (row X i k <? 0).
  Proof. eauto using positive_scaled, unit_positive, value_row. Qed.
  Lemma value_le i k k' : (i < n)%nat -> (k < m)%nat -> (k' < m)%nat -> (value X i k <= value X i k')%Q <-> row X i k <= row X i k'.
  Proof. intros. now rewrite !value_row, Qmult_le_l, <- Zle_Qle by auto using unit_positive. Qed.
  Lemma worth_points i B : (i < n)%nat -> worth X i B == unit_of X i * points X i B.
  Proof. intros. apply qsum_scaled. intros. rewrite value_row, inject_Z_mult by easy. ring. Qed.
  Lemma worth_le i B C : (i < n)%nat -> (worth X i B <= worth X i C)%Q <-> points X i B <= points X i C.
  Proof. intros. now rewrite !worth_points, Qmult_le_l, <- Zle_Qle by auto using unit_positive. Qed.
  Lemma worth_lt i B C : (i < n)%nat -> (worth X i B < worth X i C)%Q <-> points X i B < points X i C.
  Proof. intros. now rewrite !worth_points, Qmult_lt_l, <- Zlt_Qlt by auto using unit_positive. Qed.
  Lemma part_points i j B : (i < n)%nat -> (j < n)%nat -> part X i j B == unit_of X i * (points X i B * e i # Z.to_pos (e j)).
  Proof.
    intros Hi Hj%entitled. unfold part. rewrite worth_points, (Qmake_Qdiv (_ * _)), Z2Pos.id, inject_Z_mult by easy.
    unfold Qdiv. ring.
  Qed.
  Lemma part_le i j B C : (i < n)%nat -> (j < n)%nat -> (part X i j B <= worth X i C)%Q <-> points X i B * e i <= points X i C * e j.
  Proof.
    intros. rewrite part_points, worth_points, Qmult_le_l by auto using unit_positive. unfold Qle. simpl.
    rewrite Z2Pos.id by auto using entitled. lia.
  Qed.
  Lemma no_chores i k : has_chores X = false -> (i < n)%nat -> (k < m)%nat -> 0 <= row X i k.
  Proof.
    intros H Hi Hk. apply Z.nlt_ge. intros ?. enough (has_chores X = true) by congruence.
    apply some_spec. exists i. split; [easy|]. apply existsb_exists. exists k. destruct (filled_or_absent m (row X i) k Hk); [split; [easy|]|]; lia.
  Qed.
End Points.
