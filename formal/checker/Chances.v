(** What a lottery's outcomes and bounds prove. *)
Require Export Expectations.

Section Chances.
  Variable X : setting.
  Notation n := (agents X).
  Notation m := (objects X).
  Notation e := (entitlement X).

  Definition peers_in (groups : list (list nat)) : nat -> list nat := let having := index (fun g => g) groups in fun i => hd [i] (having i).
  Definition expected (L : lottery) (groups : list (list nat)) : nat -> Q :=
    let group := peers_in groups in let points := listed_points X (fun i => summed L (group i)) in let whole := tickets L in
    table n (fun i => Qred (unit_of X i * points i / (whole * Z.of_nat (length (group i)))%Z)).
  Definition keeps_to (cap : Q) (L : lottery) (groups : list (list nat)) : bool :=
    let group := peers_in groups in
    all n (fun i => let g := group i in let most := (cap * cases_of L g)%Q in at_agent i (all m (fun k => Qle_bool (summed L g k) most))).

  Definition least_bound (b : lottery_bound) (most : Q) : Q := Qred (most / (∑ i < n, on_agent b i * e i)%Z).
  (** Those at the highest level that the weights touch, if the lottery reaches the bound. *)
  Definition settled_by (u : nat -> Q) (y : nat -> Z) (most : Q) : list nat :=
    let touched := filter (fun i => 0 <? y i) (seq 0 n) in let level := per_share X u in
    let top := fold_left (fun best i => if Qle_bool best (level i) then level i else best) touched (level (hd O touched)) in
    if Qle_bool most (reduced_sum n (fun i => y i * u i)%Q) && forallb (fun j => Qle_bool (level j) top) touched
    then filter (fun i => Qle_bool top (level i)) touched else [].
  Definition penalties (b : lottery_bound) : Z := ∑ i < n, total_of (penalty b i) (filled m (penalty b i)).
  Definition level_claims (u : nat -> Q) (b : lottery_bound) (most : Q) : option (list claim) :=
    if some n (fun i => 0 <? on_agent b i) && (penalties b =? 0)
    then Some [LeastAtMost (least_bound b most); Unimprovable u (settled_by u (on_agent b) most)] else None.
  Definition total_claims (exists_ : bool) (cap : Q) (b : lottery_bound) (most : Q) : option (list claim) :=
    let y := on_agent b O in let top := (most + cap * penalties b)%Q in
    if all n (fun i => on_agent b i =? y)
    then if exists_ then if 0 <? y then Some [TotalAtMost cap (Qred (top / y))] else None
         else if (y =? 0) && negb (Qle_bool 0 top) then Some [NoneCapped cap] else None
    else None.
  Definition bound_claims (exists_ : bool) (cap : option Q) (u : nat -> Q) (first : allocation) (b : lottery_bound) : option (list claim) :=
    match most_by X b first, cap with
    | Some most, Some cap => total_claims exists_ cap b most
    | Some most, None => if exists_ then level_claims u b most else None
    | None, _ => None
    end.
  Definition is_best (cap : option Q) (u : nat -> Q) (claims : list claim) : bool :=
    let settling := index (fun c => match c with Unimprovable _ settled => settled | _ => [] end) claims in
    if cap then existsb (fun c => match c with TotalAtMost _ most => Qle_bool most (reduced_sum n u) | _ => false end) claims
    else all n (fun i => negb (has_length 0 (settling i))).

  Hypothesis ok : sound X.

  Lemma expected_spec L groups i : (i < n)%nat -> expected L groups i == expects X L groups i.
  Proof. intros Hi. unfold expected, table, expects. now rewrite Qred_correct, listed_points_spec, (worth_points X ok i _ Hi). Qed.
  Lemma keeps_to_sound cap L groups : keeps_to cap L groups = true -> capped X cap L groups.
  Proof. unfold keeps_to, at_agent. rewrite all_spec. intros H i Hi k Hk. specialize (H i Hi). rewrite all_spec in H. now apply Qle_bool_iff, H. Qed.
  Lemma penalties_spec b : penalties b = ∑ i < n, sum m (penalty b i).
  Proof. apply sum_ext. intros. now apply total_filled. Qed.

  Lemma unpenalised b first most L : most_by X b first = Some most -> penalties b = 0 -> is_lottery X L ->
    (∑ i < n, on_agent b i * expects X L [] i <= most)%Q.
  Proof.
    intros [Signs H]%(most_sound X b (proj1 ok)) None HL. specialize (H L HL). destruct HL as [?%Qpositive _]. rewrite penalties_spec in None.
    rewrite (sum_zero n (fun i => dot _ _ _)) in H; [change (inject_Z 0) with 0%Q in H; nra|]. intros i Hi. unfold dot. apply sum_zero. intros k Hk.
    pose proof (sum_term m _ k (proj2 (Signs i Hi)) Hk). pose proof (proj2 (Signs i Hi) k Hk).
    pose proof (sum_term n (fun i => sum m (penalty b i)) i (fun j Hj => sum_nonneg _ _ (proj2 (Signs j Hj))) Hi). cbv beta in *.
    assert (Zero : penalty b i k = 0) by lia. now rewrite Zero.
  Qed.
  Lemma level_claims_true u b first most claims : most_by X b first = Some most -> level_claims u b most = Some claims -> Forall (is_true_of X) claims.
  Proof.
    unfold level_claims. intros Most H. passed H. injection H as <-. apply andb_prop in E as [(one & Hone & Positive%Z.ltb_lt)%some_spec None%Z.eqb_eq].
    pose proof (fun L => unpenalised b first most L Most None) as Bound. apply (most_sound X b (proj1 ok)) in Most as [Signs _].
    assert (Y : ∀ i < n, (0 <= on_agent b i)%Q) by (intros i [? _]%Signs; now rewrite <- (Zle_Qle 0)).
    assert (Share : ∀ i < n, (0 < e i)%Q) by (intros; apply Qpositive, (entitled X ok); easy).
    constructor; [|constructor; [|constructor]].
    - intros L HL Above. specialize (Bound L HL). set (level := least_bound b most) in *.
      assert (More : ∀ i < n, (level * e i < expects X L [] i)%Q).
      { intros i Hi. specialize (Above i Hi). specialize (Share i Hi). unfold per_share in Above.
        setoid_replace (expects X L [] i) with (expects X L [] i / e i * e i)%Q by (field; lra). nra. }
      assert (Gap := qsum_gap n (fun i => on_agent b i * (level * e i))%Q (fun i => on_agent b i * expects X L [] i)%Q one). cbv beta in Gap.
      specialize (Gap ltac:(intros j Hj; specialize (More j Hj); specialize (Y j Hj); nra) Hone).
      rewrite (qsum_scaled n (fun i => on_agent b i * (level * e i))%Q level (fun i => on_agent b i * e i)) in Gap by (intros; rewrite inject_Z_mult; ring).
      assert (0 < ∑ i < n, on_agent b i * e i) as Sum%Qpositive.
      { pose proof (entitled X ok one Hone). eapply Z.lt_le_trans; [|apply (sum_term n _ one); [|easy]]; [cbv beta; nia|].
        intros j Hj. pose proof (entitled X ok j Hj). destruct (Signs j Hj). nia. }
      assert (level * (∑ i < n, on_agent b i * e i)%Z == most)%Q by (unfold level, least_bound; rewrite Qred_correct; field; lra).
      specialize (More one Hone). apply Qpositive in Positive. nra.
    - intros i. unfold settled_by. cbv zeta. set (top := fold_left _ _ _). destruct (_ && _) eqn:E; [|easy].
      apply andb_prop in E as [Reached%Qle_bool_iff Below]. rewrite reduced_sum_spec in Reached. rewrite forallb_forall in Below.
      intros [[[_ Hi]%in_seq Touched%Z.ltb_lt%Qpositive]%filter_In Top%Qle_bool_iff]%filter_In L HL Kept. specialize (Bound L HL).
      enough (on_agent b i * expects X L [] i - on_agent b i * u i <= 0)%Q by nra.
      eapply Qle_trans; [apply (qsum_gap n (fun i => on_agent b i * u i)%Q (fun i => on_agent b i * expects X L [] i)%Q i); [|easy]|lra].
      intros j Hj. destruct (0 <? on_agent b j) eqn:Weighs.
      + specialize (Y j Hj). enough (u j <= expects X L [] j)%Q by nra. apply Kept; [easy|]. eapply Qle_trans; [|exact Top].
        apply Qle_bool_iff, Below, filter_In. split; [apply in_seq; lia|easy].
      + destruct (Signs j Hj). replace (on_agent b j) with 0 by lia. change (inject_Z 0) with 0%Q. lra.
  Qed.

  Lemma within_cap b first most cap L : most_by X b first = Some most -> (∀ i < n, on_agent b i = on_agent b O) -> is_lottery X L -> capped X cap L [] ->
    (on_agent b O * qsum n (expects X L []) <= most + cap * penalties b)%Q.
  Proof.
    intros [Signs H]%(most_sound X b (proj1 ok)) Same HL Cap. specialize (H L HL). destruct HL as [?%Qpositive _].
    rewrite (qsum_ext n _ (fun i => on_agent b O * expects X L [] i + 0 * expects X L [] i)%Q), qsum_linear in H by (intros i Hi; rewrite (Same i Hi); ring).
    enough ((∑ i < n, dot m (penalty b i) (summed L [i]))%Z <= cap * tickets L * penalties b)%Q by nra.
    rewrite penalties_spec, <- (qsum_whole n (fun i => dot _ _ _)), <- (qsum_scaled n (fun i => cap * tickets L * sum m (penalty b i))%Q) by easy.
    apply qsum_le. intros i Hi. unfold dot. rewrite <- (qsum_whole m (fun k => _ * _)), <- (qsum_scaled m (fun k => cap * tickets L * penalty b i k)%Q) by easy.
    apply qsum_le. intros k Hk. specialize (Cap i Hi k Hk). unfold cases_of in Cap. cbn [peers filter hd length] in Cap. change (Z.of_nat 1) with 1 in Cap.
    rewrite Z.mul_1_r in Cap. pose proof (proj2 (Signs i Hi) k Hk) as Sign. rewrite Zle_Qle in Sign. change (inject_Z 0) with 0%Q in Sign. rewrite inject_Z_mult. nra.
  Qed.
  Lemma bound_claims_true exists_ cap u first b claims : bound_claims exists_ cap u first b = Some claims -> Forall (is_true_of X) claims.
  Proof.
    unfold bound_claims. destruct most_by as [most|] eqn:Most; [|easy]. destruct cap as [cap|]; [|destruct exists_; [now apply (level_claims_true u b first)|easy]].
    unfold total_claims. cbv zeta. destruct all eqn:Same; [|easy]. rewrite all_spec in Same.
    pose proof (fun L => within_cap b first most cap L Most (fun i Hi => proj1 (Z.eqb_eq _ _) (Same i Hi))) as Bound.
    destruct exists_; intros H; passed H; injection H as <-; (constructor; [|constructor]); intros L HL Cap; specialize (Bound L HL Cap).
    - apply Z.ltb_lt, Qpositive in E. change (qsum n (expects X L []) <= Qred ((most + cap * penalties b) / on_agent b O))%Q.
      rewrite Qred_correct. apply Qle_shift_div_l; lra.
    - apply andb_prop in E as [Zero%Z.eqb_eq Below%negb_true_iff]. rewrite Zero in Bound. change (inject_Z 0) with 0%Q in Bound.
      apply not_true_iff_false in Below. apply Below, Qle_bool_iff. lra.
  Qed.
End Chances.
