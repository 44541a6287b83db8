(** Deciding whether a pair blocks a matching. *)
Require Export Certificates Scaling.

Definition has_proportions (T : terms) : bool :=
  existsb (fun l => existsb (fun k => existsb (fun i => snd l i k <? 0) (holders (fst l))) (filled (objects T) (counted (fst l)))) (weighted_limits T).
Definition is_matching (T : terms) : bool :=
  negb (cash T) && has_length 0 (teams T)
  && all (agents T) (fun i => negb (not_above (size_of T i) 2) && forallb (fun k => pinned T i k <=? 0) (filled (objects T) (pinned T i))).

Section Blocking.
  Variables (P : problem) (L : luck).
  Notation n := (agents P).
  Notation m := (objects P).

  Lemma prefers_irreflexive i place : prefers P L i place place = false.
  Proof. unfold prefers, is_above. rewrite (proj2 (Qle_bool_iff _ _) (Qle_refl _)). simpl. lia. Qed.
  Lemma prefers_above i one other : (liking P i other < liking P i one)%Q -> prefers P L i one other = true /\ prefers P L i other one = false.
  Proof.
    intros H. unfold prefers, is_above. rewrite (proj2 (Qle_bool_iff _ _) (Qlt_le_weak _ _ H)).
    destruct Qle_bool eqn:E; [apply Qle_bool_iff in E; lra|easy].
  Qed.
  Lemma placed_below A i k : placed P A i = Some k -> (k < m)%nat.
  Proof. intros [?%in_seq _]%find_some. lia. Qed.

  (** The objects that she may like as much as a place. The unlisted ones are visited only if that is worth no more. *)
  Definition contenders (i : nat) (place : option nat) : list nat := if positive (liking P i place) then filled m (value P i) else seq 0 m.
  Lemma contenders_spec i place k : (k < m)%nat -> In k (contenders i place) \/ (liking P i (Some k) < liking P i place)%Q.
  Proof.
    intros Hk. unfold contenders. destruct positive eqn:E; [|left; apply in_seq; lia].
    destruct (filled_or_absent m (value P i) k Hk) as [|Z]; [now left|right]. simpl. rewrite Z. now apply positive_spec.
  Qed.

  Definition excess (x : maximum) (held : Z) (own : placing) (i k : nat) : Z := held - adds x i (own i) + adds x i (Some k) - top x.
  (** Each maximum with its load and with those who are in it, by object. *)
  Definition tallies (own : placing) : nat -> list (maximum * Z * list nat) :=
    index (fun t => filter (over (fst (fst t))) (seq 0 m))
          (map (fun x => let inside := filter (fun j => match own j with Some k => over x k | None => false end) (seq 0 n) in
                         (x, total_of (fun j => adds x j (own j)) inside, inside)) (maxima P)).
  Lemma tallies_spec own k x held inside : In (x, held, inside) (tallies own k) ->
    In x (maxima P) /\ over x k = true /\ held = load P x own /\ ∀ j < n, In j inside \/ adds x j (own j) = 0.
  Proof.
    intros [(y & [= -> <- <-] & I)%in_map_iff [_ O]%filter_In]%in_index. repeat split; [easy..| |].
    - rewrite total_filter, total_seq. apply sum_ext. intros j _. unfold adds. destruct (own j); [destruct (over x n)|]; easy.
    - intros j Hj. rewrite filter_In, in_seq. unfold adds. destruct (own j) as [k'|]; [destruct (over x k')|]; auto. left. split; [lia|easy].
  Qed.

  Definition is_shut_out (on : list (maximum * Z * list nat)) (own : placing) (i k : nat) : bool :=
    match filter (fun t => 0 <? excess (fst (fst t)) (snd (fst t)) own i k) on with
    | [] => false
    | (first :: _) as short => forallb (fun j => negb (outranks P L k i j)
        || existsb (fun t => adds (fst (fst t)) j (own j) <? excess (fst (fst t)) (snd (fst t)) own i k) short) (snd first)
    end.
  Definition check_unblocked (own : placing) : bool :=
    let on := tallies own in
    all n (fun i => at_agent i (forallb (fun k => negb (prefers P L i (Some k) (own i) && may_take P i k) || at_object k (is_shut_out (on k) own i k))
                                        (contenders i (own i)))).
  Lemma shut_out_sound own i k : is_shut_out (tallies own k) own i k = true -> ~ blocks P L own i k.
  Proof.
    unfold is_shut_out. destruct filter as [|[[x held] inside] rest] eqn:F; [easy|]. intros H (_ & _ & Moves).
    assert (Short : forall t, In t ((x, held, inside) :: rest) -> In t (tallies own k) /\ 0 < excess (fst (fst t)) (snd (fst t)) own i k).
    { intros t. rewrite <- F, filter_In. now rewrite Z.ltb_lt. }
    destruct (Short _ (or_introl eq_refl)) as [(I & O & -> & Inside)%tallies_spec E]. unfold excess in E. cbn [fst snd] in E, H.
    destruct Moves as [M|(j & Hj & Lower & M)]; [specialize (M x I O); cbv beta iota in M; lia|].
    destruct (Inside j Hj) as [In_j|Z]; [|specialize (M x I O); cbv beta iota in M; lia].
    rewrite forallb_forall in H. specialize (H j In_j). rewrite Lower in H. apply existsb_exists in H as ([[y h] ?] & [(I' & O' & -> & _)%tallies_spec _]%Short & Left).
    specialize (M y I' O'). unfold excess in Left. cbn [fst snd] in Left. cbv beta iota in M. lia.
  Qed.
  Definition places_of (A : allocation) : placing := table n (placed P A).
  Lemma unblocked_sound A : check_unblocked (places_of A) = true -> stable P L A.
  Proof.
    unfold check_unblocked, places_of, table. intros H i Hi k Hk B. tests. specialize (H i Hi). tests. pose proof B as (May & Prefers & _).
    destruct (contenders_spec i (placed P A i) k Hk) as [I%H|[_ ?]%prefers_above]; [|congruence].
    rewrite May, Prefers in I. now apply shut_out_sound in I.
  Qed.

  Definition check_blocking (A : allocation) (i k : nat) (out : option nat) : bool :=
    let own := places_of A in
    (i <? n)%nat && (k <? m)%nat && may_take P i k && prefers P L i (Some k) (own i)
    && match out with Some j => (j <? n)%nat && outranks P L k i j | None => true end
    && forallb (fun x => negb (over x k) || (excess x (load P x own) own i k <=? match out with Some j => adds x j (own j) | None => 0 end)) (maxima P).
  Lemma blocking_sound A i k out : check_blocking A i k out = true -> ~ stable P L A.
  Proof.
    unfold check_blocking, places_of, table, excess. intros [[[[[Hi%Nat.ltb_lt Hk%Nat.ltb_lt]%andb_prop May]%andb_prop Prefers]%andb_prop Out]%andb_prop Fits]%andb_prop S.
    rewrite forallb_forall in Fits. assert (can_move P (placed P A) i k out) by (intros x I%Fits O; rewrite O in I; cbn [negb orb] in I; lia).
    apply (S i Hi k Hk). repeat split; [easy..|]. destruct out as [j|]; [right; exists j|now left]. repeat split; [lia..|easy].
  Qed.

  Lemma stable_ext A A' : same_counts P A A' -> stable P L A -> stable P L A'.
  Proof.
    intros E S i Hi k Hk (May & Prefers & Moves). assert (Same : ∀ j < n, placed P A' j = placed P A j).
    { intros j Hj. unfold placed. assert (Below : forall k, In k (seq 0 m) -> (k < m)%nat) by (intros ? ?%in_seq; lia).
      induction (seq 0 m) as [|first rest IH]; simpl; [easy|]. rewrite IH, (E j) by (simpl in Below; auto). easy. }
    assert (Loads : forall x, load P x (placed P A') = load P x (placed P A)) by (intros; apply sum_ext; intros; now rewrite Same).
    apply (S i Hi k Hk). split; [easy|]. rewrite <- Same by easy. split; [easy|].
    destruct Moves as [M|(j & Hj & ? & M)]; [left|right; exists j; repeat split; [easy..|]]; intros x I O; rewrite <- Loads, <- !Same by easy; now apply M.
  Qed.
End Blocking.
