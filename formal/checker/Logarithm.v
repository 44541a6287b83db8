(** Whole bounds on 2^precision · ln x, by the series ln ((1 + z) / (1 - z)) = 2 (z + z³/3 + z⁵/5 + ...). *)
Require Export Harmonic Products.

Fixpoint add_terms (fuel : nat) (a2 b2 term power low high : Z) : Z * Z :=
  match fuel with
  | S fuel => if term =? 0 then (low, high + 2 * (term + 2)) else
      let part := term / power in add_terms fuel a2 b2 (term * a2 / b2) (power + 2) (low + part) (high + part + 3)
  | O => (low, high + 2 * (term + 2))
  end.
(** For z = a/b, at most 1/3. *)
Definition series (bits a b : Z) : Z * Z := add_terms (Z.to_nat bits) (a * a) (b * b) (2 * 2 ^ bits * a / b) 1 0 0.
Definition guard_bits : Z := 40.
Definition of_whole (precision : Z) : Z -> Z * Z :=
  let bits := precision + guard_bits in let two := series bits 1 3 in let guard := 2 ^ guard_bits in
  cached (fun x => let twos := Z.log2 x in let rest := series bits (x - 2 ^ twos) (x + 2 ^ twos) in
    let low := (twos * fst two + fst rest) / guard in (low, Z.max (low + 2) ((twos * snd two + snd rest) / guard + 1))).
(** The upper bound is 4 above the lower, as the contract has it, unless the guard bits run out. *)
Definition logarithm (precision : Z) : Q -> Z * Z :=
  let whole := of_whole precision in
  fun x => let x := Qred x in let top := whole (Qnum x) in
    if (Qden x =? 1)%positive then (fst top, snd top + 2) else let bottom := whole (QDen x) in (fst top - snd bottom, snd top - fst bottom).

Local Open Scope Q_scope.
Fixpoint even_power (z : Q) (k : nat) : Q := match k with O => 1 | S k => even_power z k * (z * z) end.
Definition odd (k : nat) : Z := (2 * Z.of_nat k + 1)%Z.
Definition partial (K : nat) (z : Q) : Q := ∑ k < K, 2 * (z * even_power z k) / odd k.
Lemma odd_next k : odd (S k) == odd k + 2 /\ 1 <= odd k.
Proof. unfold odd, Qeq, Qle. cbn [Qnum Qden Qplus inject_Z]. lia. Qed.
Lemma monomial a b k : 0 <= a <= b -> 0 <= even_power a k <= even_power b k /\
  odd k * even_power a k * (b - a) <= b * even_power b k - a * even_power a k <= odd k * even_power b k * (b - a).
Proof.
  intros H. induction k as [|k [E [L U]]]; [change (inject_Z (odd 0)) with 1; simpl; lra|].
  destruct (odd_next k) as [-> O]. cbn [even_power]. pose proof (product_le _ _ _ _ H H) as S. split; [now apply product_le|].
  set (x := even_power a k) in *. set (y := even_power b k) in *. assert (0 <= odd k * x * (b - a)) by (repeat apply Qmult_le_0_compat; lra).
  pose proof (product_le _ _ _ _ H E) as M. assert (D : 0 <= 2 * a * (b - a) <= b * b - a * a /\ b * b - a * a <= 2 * b * (b - a)) by nra.
  pose proof (product_le _ _ (odd k * x * (b - a)) (b * y - a * x) S ltac:(lra)).
  pose proof (product_le (b * b) (b * b) (b * y - a * x) (odd k * y * (b - a)) ltac:(lra) ltac:(lra)).
  pose proof (product_le (a * x) (a * x) _ _ ltac:(lra) (proj1 D)).
  pose proof (product_le _ _ (b * b - a * a) (2 * b * (b - a)) M ltac:(lra)). lra.
Qed.
Lemma partial_slope a b K : 0 <= a <= b ->
  2 * qsum K (even_power a) * (b - a) <= partial K b - partial K a <= 2 * qsum K (even_power b) * (b - a).
Proof.
  intros H. unfold partial. induction K as [|k IH]; cbn [qsum]; [lra|]. destruct (monomial a b k H) as [_ M], (odd_next k) as [_ O].
  set (d := 2 * (b * even_power b k) / odd k - 2 * (a * even_power a k) / odd k).
  assert (E : odd k * d == 2 * (b * even_power b k - a * even_power a k)) by (unfold d; field; lra).
  assert (2 * even_power a k * (b - a) <= d <= 2 * even_power b k * (b - a)) by (split; apply (Qmult_le_l _ _ (odd k)); lra).
  unfold d in *. lra.
Qed.
Lemma geometric z K : 0 <= z <= 1 # 3 -> let G := qsum K (even_power z) in
  G * (1 - z * z) == 1 - even_power z K /\ 0 <= even_power z K /\ 0 <= G * (1 + z) <= 3 # 2.
Proof.
  intros H G. assert (E : G * (1 - z * z) == 1 - even_power z K /\ 0 <= G).
  { subst G. induction K as [|k IH]; simpl; [lra|]. destruct (monomial z z k ltac:(lra)). lra. }
  destruct (monomial z z K ltac:(lra)) as [? _]. assert (0 <= G * (1 + z)) by nra. repeat split; try lra. nra.
Qed.

Lemma partial_bounds z K : 0 <= z <= 1 # 3 ->
  ln_ge ((1 + z) / (1 - z)) (partial K z) /\ ln_le ((1 + z) / (1 - z)) (partial K z + 3 * even_power z K * z).
Proof.
  intros Hz. assert (Zero : partial K 0 == 0) by (unfold partial, Qdiv; induction K; simpl; lra). split; eapply ln_weaken.
  - apply (ln_by_halving (fun z => (1 + z) / (1 - z)) (partial K) z); [lra|intros; apply Qlt_shift_div_l; lra|]. intros a b H ?.
    destruct (partial_slope a b K H) as [_ U], (geometric b K ltac:(lra)) as (? & ? & ?). set (G := qsum K _) in *.
    assert (W : 0 <= 2 # 3 <= (1 + b) * (1 - a)) by nra. set (r := 2 / ((1 + b) * (1 - a))).
    assert (1 - (1 + a) / (1 - a) / ((1 + b) / (1 - b)) == r * (b - a)) as -> by (unfold r; field; lra).
    enough (2 * G - 9 * (b - a) <= r) by nra. apply Qle_shift_div_l; [lra|].
    pose proof (product_le _ _ (b - a) (b - a) H3 ltac:(lra)). pose proof (product_le _ _ (b - a) (b - a) W ltac:(lra)). lra.
  - cbv beta. field. lra.
  - lra.
  - apply (ln_by_halving (fun z => (1 - z) / (1 + z)) (fun x => - (partial K x + 3 * even_power z K * x)) z); [lra|intros; apply Qlt_shift_div_l; lra|].
    intros a b H ?. destruct (partial_slope a b K H) as [L _], (geometric a K ltac:(lra)) as (? & ? & ?), (monomial a z K ltac:(lra)) as [? _].
    set (G := qsum K _) in *. assert (W : 0 <= 2 # 3 <= (1 + a) * (1 - b)) by nra. set (r := 2 / ((1 + a) * (1 - b))).
    assert (1 - (1 - a) / (1 + a) / ((1 - b) / (1 + b)) == - r * (b - a)) as -> by (unfold r; field; lra).
    enough (r <= 2 * G + 3 * even_power z K + 9 * (b - a)) by nra. apply Qle_shift_div_r; [lra|].
    pose proof (product_le _ _ (b - a) (b - a) H3 ltac:(lra)). pose proof (product_le _ _ (b - a) (b - a) W ltac:(lra)).
    pose proof (product_le _ _ _ _ W H4). lra.
  - cbv beta. field. lra.
  - lra.
Qed.

Definition brackets (s x : Q) (b : Z * Z) := ln_ge x (s * fst b) /\ ln_le x (s * snd b).
Lemma quotient (a b : Z) : (0 < b)%Z -> b * (a / b)%Z <= a /\ a <= b * (a / b)%Z + b.
Proof. intros H. rewrite <- inject_Z_mult, <- inject_Z_plus, <- !Zle_Qle. pose proof (Z.div_mod a b). pose proof (Z.mod_pos_bound a b). lia. Qed.
Definition tick (precision : Z) : Q := / (2 ^ precision)%Z.
Lemma tick_spec p : (0 <= p)%Z -> 0 < tick p /\ tick p * (2 ^ p)%Z == 1.
Proof. intros. assert (0 < (2 ^ p)%Z) by (apply Qpositive; lia). split; [now apply Qinv_lt_0_compat|unfold tick; field; lra]. Qed.

Lemma series_brackets bits (a b : Z) : (0 <= bits)%Z -> (0 <= 3 * a <= b)%Z -> (0 < b)%Z ->
  brackets (tick bits) ((b + a) / (b - a)) (series bits a b).
Proof.
  intros [Hs Unit]%tick_spec [Ha Hab] Hb. assert (A : 0 <= a /\ 3 * a <= b) by (unfold Qle; cbn [Qnum Qden Qmult inject_Z]; lia).
  pose proof (Qpositive _ Hb). set (z := a / b). assert (E : a == b * z) by (unfold z; field; lra). assert (Hz : 0 <= z <= 1 # 3) by nra.
  unfold series. set (U := (2 ^ bits)%Z) in *. set (s := tick bits) in *.
  enough (Loop : forall fuel k (term low high : Z), term <= 2 * U * (z * even_power z k) <= term + 2 -> low <= U * partial k z <= high ->
            brackets s ((b + a) / (b - a)) (add_terms fuel (a * a) (b * b) term (odd k) low high)).
  { apply (Loop _ O); [|change (inject_Z 0) with 0; unfold partial; simpl; lra]. pose proof (quotient (2 * U * a) b Hb) as Q.
    set (t := (2 * U * a / b)%Z) in *. rewrite !inject_Z_mult, E in Q. change (inject_Z 2) with 2 in Q. simpl. split; apply (Qmult_le_l _ _ b); lra. }
  assert (Stop : forall k (term low high : Z), term <= 2 * U * (z * even_power z k) <= term + 2 -> low <= U * partial k z <= high ->
            brackets s ((b + a) / (b - a)) (low, high + 2 * (term + 2))%Z).
  { intros k term low high T F. destruct (partial_bounds z k Hz) as [L G], (geometric z k Hz) as (_ & ? & _).
    assert (R : (1 + z) / (1 - z) == (b + a) / (b - a)) by (unfold z; field; lra). assert (S : forall x, s * (U * x) == x) by (intros; rewrite Qmult_assoc, Unit; ring).
    split; [apply (ln_weaken _ _ _ _ L R)|apply (ln_le_weaken _ _ _ _ G R)]; cbn [fst snd].
    - rewrite <- (S (partial k z)). apply Qmult_le_l; lra.
    - rewrite <- (S (_ + _)). apply Qmult_le_l; [easy|]. to_rationals. change (inject_Z 2) with 2.
      assert (0 <= U * (z * even_power z k)) by (apply Qmult_le_0_compat; nra). lra. }
  induction fuel; intros k term low high T F; cbn [add_terms]; [eauto|]. destruct (term =? 0)%Z; [eauto|].
  replace (odd k + 2)%Z with (odd (S k)) by (unfold odd; lia). apply IHfuel.
  - pose proof (quotient (term * (a * a)) (b * b) ltac:(nia)) as Q. set (t := (term * (a * a) / (b * b))%Z) in *. rewrite !inject_Z_mult, E in Q.
    assert (t <= term * (z * z) <= t + 1) by (split; apply (Qmult_le_l _ _ (b * b)); nra). assert (0 <= z * z <= 1 # 9) by nra. cbn [even_power].
    pose proof (product_le (z * z) (z * z) (2 * U * (z * even_power z k) - term) 2 ltac:(lra) ltac:(lra)). lra.
  - pose proof (quotient term (odd k) ltac:(unfold odd; lia)). destruct (odd_next k) as [_ ?]. unfold partial in *. cbn [qsum].
    set (d := 2 * (z * even_power z k) / odd k). assert (odd k * (U * d) == 2 * U * (z * even_power z k)) by (unfold d; field; lra).
    assert ((term / odd k)%Z <= U * d <= (term / odd k)%Z + 3) by (split; apply (Qmult_le_l _ _ (odd k)); lra).
    to_rationals. change (inject_Z 3) with 3. lra.
Qed.

Lemma whole_brackets p (x : Z) : (0 <= p)%Z -> (0 < x)%Z -> brackets (tick p) x (of_whole p x).
Proof.
  intros Hp Hx. unfold of_whole, cached. assert (B : (0 <= p + guard_bits)%Z) by (unfold guard_bits; lia).
  pose proof (Z.log2_spec x Hx) as T. pose proof (Z.log2_nonneg x) as Ht. rewrite Z.pow_succ_r in T by easy. set (twos := Z.log2 x) in *.
  destruct (series_brackets _ 1 3 B ltac:(lia) eq_refl) as [L2 U2], (series_brackets _ (x - 2 ^ twos) (x + 2 ^ twos) B ltac:(lia) ltac:(lia)) as [L U].
  set (two := series _ 1 3) in *. set (rest := series _ (x - _) _) in *. assert (G : (0 < 2 ^ guard_bits)%Z) by easy.
  assert (E : ((3%Z + 1%Z) / (3%Z - 1%Z)) ^ twos * (((x + 2 ^ twos)%Z + (x - 2 ^ twos)%Z) / ((x + 2 ^ twos)%Z - (x - 2 ^ twos)%Z)) == x).
  { setoid_replace ((3%Z + 1%Z) / (3%Z - 1%Z)) with (inject_Z 2) by easy. rewrite <- Zpower_Qpower by easy.
    pose proof (Qpositive (2 ^ twos) ltac:(lia)). to_rationals. field. lra. }
  assert (S : tick p == tick (p + guard_bits) * (2 ^ guard_bits)%Z).
  { unfold tick. rewrite Z.pow_add_r, inject_Z_mult by easy. pose proof (Qpositive (2 ^ p) ltac:(lia)). apply Qpositive in G. field. lra. }
  destruct (tick_spec _ B) as [Hs _]. set (g := (2 ^ guard_bits)%Z) in *.
  split; [apply (ln_weaken _ _ _ _ (ln_mult _ _ _ _ (ln_power _ _ _ L2 Ht) L) E)|apply (ln_le_weaken _ _ _ _ (ln_le_mult _ _ _ _ (ln_le_power _ _ _ U2 Ht) U) E)];
    cbn [fst snd]; rewrite S.
  - destruct (quotient (twos * fst two + fst rest) g G) as [Q _]. set (q := (_ / g)%Z) in *. to_rationals. nra.
  - set (q := Z.max _ _). assert (Q : (twos * snd two + snd rest <= g * q)%Z).
    { pose proof (Z.mul_succ_div_gt (twos * snd two + snd rest) g G). unfold q. nia. }
    rewrite Zle_Qle in Q. to_rationals. nra.
Qed.

Theorem logarithm_brackets p x : (0 <= p)%Z -> 0 < x -> brackets (tick p) x (logarithm p x).
Proof.
  intros Hp Hx. unfold logarithm. pose proof (Qred_correct x) as E. rewrite <- E in Hx. destruct (Qred x) as [a b]. cbn [Qnum Qden].
  destruct (whole_brackets p a Hp) as [L U]; [unfold Qlt in Hx; simpl in Hx; lia|]. destruct (tick_spec p Hp) as [? _].
  destruct (Pos.eqb_spec b 1) as [->|].
  - split; [apply (ln_weaken _ _ _ _ L E)|apply (ln_le_weaken _ _ _ _ U E)]; cbn [fst snd]; to_rationals; change (inject_Z 2) with 2; lra.
  - destruct (whole_brackets p (Z.pos b) Hp eq_refl) as [L' U']. rewrite Qmake_Qdiv in E.
    split; [apply (ln_weaken _ _ _ _ (ln_mult _ _ _ _ L U') E)|apply (ln_weaken _ _ _ _ (ln_mult _ _ _ _ U L'))]; cbn [fst snd]; to_rationals; try lra.
    rewrite <- E. unfold Qdiv. now rewrite Qinv_mult_distr, Qinv_involutive.
Qed.
