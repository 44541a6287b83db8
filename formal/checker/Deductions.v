(** Facts about all stable allocations, where the only maxima are seats, and loads on disjoint groups of objects. *)
Require Export Blocking Cuts.

Lemma filter_keeps_all {X} (p : X -> bool) l : length (filter p l) = length l -> forall x, In x l -> p x = true.
Proof.
  assert (Shorter : forall r, (length (filter p r) <= length r)%nat) by (induction r; simpl; [|destruct p; simpl]; lia).
  induction l as [|y r IH]; simpl; [easy|]. specialize (Shorter r). destruct (p y) eqn:E; simpl; [|lia]. intros ? x [<-|]; auto.
Qed.

Section Loads.
  Variable P : problem.
  Notation n := (agents P).
  Notation m := (objects P).

  Definition loads_on : nat -> list maximum := index (fun x => filter (over x) (seq 0 m)) (limit_maxima P).
  Definition is_uncapped (l : limit) : bool := if at_most (allowance l) then false else true.
  Definition has_only_loads : bool :=
    is_matching P && forallb (fun l => is_uncapped l || together l && has_length n (among n (holders l))) (limits P)
    && forallb (fun p => is_uncapped (fst p)) (weighted_limits P) && let on := loads_on in all m (fun k => length (on k) <=? 1)%nat.

  Variable A : allocation.
  Hypotheses (plain : has_only_loads = true) (HA : allowed P A).
  Notation own := (placed P A).

  Lemma size_is_sum i : (i < n)%nat -> at_least (size_of P i) <= sum m (A i) <= 1.
  Proof.
    intros Hi. destruct HA as [F _]. pose proof (proj2 (F i Hi) _ _ (or_introl eq_refl)) as Size.
    unfold has_only_loads, is_matching in plain. tests. at_index Hi. tests. unfold within, not_above, count, sized in *.
    destruct (cash P), (at_most _); try easy. change (∑ k < m, when _ (A i k)) with (sum m (A i)) in Size. lia.
  Qed.
  Lemma placed_counts i k : (i < n)%nat -> (k < m)%nat -> A i k = when (is_at k (own i)) 1.
  Proof.
    intros Hi Hk. assert (N : ∀ k < m, 0 <= A i k) by eauto using allowed_nonneg. pose proof (size_is_sum i Hi). pose proof (N k Hk).
    destruct (own i) as [k'|] eqn:E; simpl.
    - apply find_some in E as [Hk'%in_seq Has]. destruct (Nat.eqb_spec k' k) as [->|]; simpl.
      + pose proof (sum_term _ _ k N Hk). lia.
      + assert (G : ∀ j < m, when (j =? k')%nat (A i j) <= A i j) by (intros j ?%N; cases; lia).
        pose proof (sum_gap _ _ _ k G Hk) as Gap. rewrite sum_pick in Gap by lia. cbv beta in Gap. change (∑ j < m, A i j) with (sum m (A i)) in Gap. cases; lia.
    - pose proof (find_none _ _ E k) as Z. rewrite in_seq in Z. cbv beta in Z. lia.
  Qed.
  Lemma count_placed (set : nat -> bool) i : (i < n)%nat -> count P set (A i) = match own i with Some k => when (set k) 1 | None => 0 end.
  Proof.
    intros Hi. unfold count. destruct (own i) as [k|] eqn:E.
    - pose proof (placed_below _ _ _ _ E). rewrite (sum_only m _ k); [|easy|intros j ? ?]; rewrite placed_counts, E by easy; simpl; cases; lia.
    - apply sum_zero. intros k Hk. rewrite placed_counts, E by easy. simpl. now cases.
  Qed.

  Definition is_in (x : maximum) (place : option nat) : bool := match place with Some k => over x k | None => false end.
  (** Every maximum counts each agent in it once, and is kept. *)
  Lemma maxima_plain x : In x (maxima P) -> (∀ i < n, forall place, adds x i place = when (is_in x place) 1) /\ load P x own <= top x.
  Proof.
    pose proof HA as (_ & S & Joint & _). pose proof plain as Plain. unfold has_only_loads in Plain. tests.
    intros [(k & <- & Hk%in_seq)%in_map_iff|[(l & I & Ix)%in_flat_map|(p & I & Ix)%in_flat_map]%in_app_or]%in_app_or.
    - split; [now intros i _ []|]. apply Z.le_trans with (∑ i < n, A i k); [|apply S; lia].
      apply sum_le. intros i Hi. rewrite placed_counts by (easy || lia). destruct (own i); simpl; cases; lia.
    - unfold maxima_of, groups in Ix. specialize (Plain2 l I). specialize (Joint l I). unfold is_uncapped, within, not_above in *.
      destruct (at_most _); [|easy]. apply andb_prop in Plain2 as [T Everybody%Nat.eqb_eq]. rewrite T in *. destruct Ix as [<-|[]].
      assert (M : ∀ i < n, member i (holders l) = true).
      { intros i Hi. apply (filter_keeps_all (fun i => member i (holders l)) (seq 0 n)); [now rewrite seq_length|apply in_seq; lia]. }
      split; [intros i Hi []; simpl; [rewrite M by easy|]; easy|]. specialize (Joint eq_refl). apply andb_prop in Joint as [_ Joint%Z.leb_le].
      revert Joint. apply Z.le_trans, sum_le. intros i Hi. rewrite count_placed by easy. destruct (own i); simpl; rewrite M by easy; easy.
    - specialize (Plain1 p I). unfold maxima_of, is_uncapped in *. now destruct (at_most _).
  Qed.
  Lemma load_counts x : In x (maxima P) -> load P x own = ∑ i < n, when (is_in x (own i)) 1.
  Proof. intros [E _]%maxima_plain. apply sum_ext. auto. Qed.
  Lemma seats_among k : (k < m)%nat -> In (seats_of P k) (maxima P).
  Proof. intros. apply in_or_app. left. apply in_map, in_seq. lia. Qed.
  Lemma loads_among k x : In x (loads_on k) -> In x (maxima P) /\ over x k = true.
  Proof. intros [? [_ ?]%filter_In]%in_index. split; [apply in_or_app; now right|easy]. Qed.
  Lemma one_load k x y : (k < m)%nat -> In x (limit_maxima P) -> over x k = true -> In y (loads_on k) -> x = y.
  Proof.
    intros Hk I O Iy. assert (Ix : In x (loads_on k)) by (apply in_index; rewrite filter_In, in_seq; repeat split; (easy || lia)).
    unfold has_only_loads in plain. cbv zeta in plain. tests. at_index Hk. destruct (loads_on k) as [|? [|]]; simpl in *; intuition (congruence || lia).
  Qed.
  Lemma load_by_objects x : In x (maxima P) -> load P x own = ∑ k < m, when (over x k) (load P (seats_of P k) own).
  Proof.
    intros I. rewrite load_counts by easy. rewrite (sum_ext m _ (fun k => ∑ i < n, when (over x k) (A i k))).
    - rewrite <- sum_exchange. apply sum_ext. intros i Hi. fold (count P (over x) (A i)). rewrite count_placed by easy. now destruct (own i).
    - intros k Hk. destruct (over x k); simpl; [|now rewrite sum_zero]. apply sum_ext. intros i Hi. rewrite placed_counts by easy. destruct (own i); simpl; cases; lia.
  Qed.

  Variable L : luck.
  Hypothesis is_stable : stable P L A.
  Definition frees (i : nat) (out : option nat) (x : maximum) : Prop :=
    load P x own < top x \/ is_in x (own i) = true \/ exists j, out = Some j /\ is_in x (own j) = true.
  Lemma no_room i k out : (i < n)%nat -> (k < m)%nat -> may_take P i k = true -> prefers P L i (Some k) (own i) = true ->
    (forall j, out = Some j -> (j < n)%nat /\ outranks P L k i j = true) ->
    frees i out (seats_of P k) -> (forall x, In x (loads_on k) -> frees i out x) -> False.
  Proof.
    intros Hi Hk May Prefers Out Seat Loads. assert (can_move P own i k out).
    { intros x I O. assert (F : frees i out x).
      { apply in_app_or in I as [(k' & <- & _)%in_map_iff|I]; [now apply Nat.eqb_eq in O as ->|].
        apply Loads, in_index. rewrite filter_In, in_seq. repeat split; (easy || lia). }
      destruct (maxima_plain x I) as [E ?]. rewrite !(E i Hi). destruct out as [j|]; [rewrite (E j) by now apply Out|];
        destruct F as [|[->|(j' & [= <-] & ->)]]; simpl; cases; lia. }
    apply (is_stable i Hi k Hk). repeat split; [easy..|]. destruct out as [j|]; [right; exists j|now left]. now destruct (Out j).
  Qed.
End Loads.

Section Deductions.
  (** [possible] and [sure] are what is known beforehand of each agent's place. *)
  Variables (P : problem) (L : luck) (possible : nat -> option nat -> bool) (sure : nat -> nat -> bool).
  Notation n := (agents P).
  Notation m := (objects P).

  (** Deductions with their times, by agent and by object. *)
  Definition timed := (nat * deduction)%type.
  Record ledger := Ledger { about_agent : nat -> list timed; about_object : nat -> list timed; loads_at : nat -> list (maximum * list nat) }.
  Definition ledger_of (l : list timed) : ledger :=
    Ledger (index (fun e => [whom (snd e)]) l) (index (fun e => match its_fact (snd e) with Applies => [what (snd e)] | _ => [] end) l)
           (let on := loads_on P in table m (fun k => map (fun x => (x, filter (over x) (seq 0 m))) (on k))).

  Variable K : ledger.
  Definition is_open (t i : nat) (place : option nat) : bool :=
    possible i place && forallb (fun e => (t <=? fst e)%nat || match its_fact (snd e) with
      | Applies => true | Rejected => negb (is_at (what (snd e)) place) | Assured => negb (prefers P L i (Some (what (snd e))) place) end) (about_agent K i).
  (** So many of its seats go to others, or else one of those would block. *)
  Definition ahead (t j k : nat) : Z :=
    let applicants := among n (map (fun e => whom (snd e)) (filter (fun e => fst e <? t)%nat (about_object K k))) in
    Z.min (most (supplies P k)) (total_of (fun i => when (negb (i =? j)%nat && (sure i k || outranks P L k i j)) 1) applicants).
  (** The others who may get one of the objects, and whom [k] ranks at least as high. *)
  Definition rivals_for (t i k : nat) (set : list nat) : Z :=
    ∑ j < n, when (negb (j =? i)%nat && negb (outranks P L k i j) && existsb (fun k' => is_open t j (Some k')) set) 1.
  Definition follows (e : timed) : bool :=
    let t := fst e in let i := whom (snd e) in let k := what (snd e) in
    (i <? n)%nat && (k <? m)%nat && at_agent i (at_object k match its_fact (snd e) with
    | Applies => may_take P i k && forallb (fun place => is_at k place || prefers P L i (Some k) place || negb (is_open t i place))
                                           (None :: map Some (contenders P i (Some k)))
    | Rejected => (most (supplies P k) <=? ahead t i k) || existsb (fun p => top (fst p) <=? total_of (ahead t i) (snd p)) (loads_at K k)
    | Assured => may_take P i k && (rivals_for t i k [k] <? most (supplies P k))
                 && forallb (fun p => rivals_for t i k (snd p) <? top (fst p)) (loads_at K k)
    end).
End Deductions.

Definition with_times (l : list deduction) : list timed := combine (seq 0 (length l)) l.
(** What is open to each agent afterwards, if every deduction follows. *)
Definition deduced (P : problem) (L : luck) possible sure (l : list deduction) : option (nat -> option nat -> bool) :=
  let events := with_times l in let K := ledger_of P events in let last := length l in
  if has_only_loads P && forallb (follows P L possible sure K) events then Some (is_open P L possible K last) else None.

Section Sound.
  Variables (P : problem) (L : luck) (possible : nat -> option nat -> bool) (sure : nat -> nat -> bool) (events : list timed) (A : allocation).
  Notation n := (agents P).
  Notation m := (objects P).
  Notation own := (placed P A).
  Notation K := (ledger_of P events).
  Hypotheses (plain : has_only_loads P = true) (HA : allowed P A) (is_stable : stable P L A).
  Hypotheses (possible_ok : ∀ i < n, possible i (own i) = true) (sure_ok : ∀ i < n, ∀ k < m, sure i k = true -> own i = Some k).

  Definition is_fact (d : deduction) : Prop :=
    let i := whom d in let k := what d in
    match its_fact d with
    | Applies => may_take P i k = true /\ (own i = Some k \/ prefers P L i (Some k) (own i) = true)
    | Rejected => is_at k (own i) = false
    | Assured => prefers P L i (Some k) (own i) = false
    end.

  Section Step.
    Variable t : nat.
    Hypothesis earlier : forall e, In e events -> (fst e < t)%nat -> is_fact (snd e).

    Lemma own_is_open i : (i < n)%nat -> is_open P L possible K t i (own i) = true.
    Proof.
      intros Hi. unfold is_open. rewrite possible_ok by easy. apply forallb_forall. intros e [I [<-|[]]]%in_index.
      destruct (Nat.leb_spec t (fst e)) as [|Before]; [easy|]. specialize (earlier e I Before). unfold is_fact in earlier.
      destruct (its_fact _); [easy|now rewrite earlier..].
    Qed.
    Lemma seated_counts k : (k < m)%nat -> load P (seats_of P k) own = ∑ i < n, when (is_at k (own i)) 1.
    Proof. intros. apply sum_ext. intros i _. destruct (own i); simpl; cases; lia. Qed.

    (** If [j] could be put out of every load on [k], then [k] is full of others or has all who are ahead of her. *)
    Lemma ahead_seated j k : (j < n)%nat -> (k < m)%nat -> (forall x, In x (loads_on P k) -> is_in x (own j) = true) ->
      ahead P L sure K t j k + when (is_at k (own j)) 1 <= load P (seats_of P k) own.
    Proof.
      intros Hj Hk Inside. unfold ahead. set (applicants := map _ _).
      destruct (Z_le_dec (most (supplies P k) + when (is_at k (own j)) 1) (load P (seats_of P k) own)) as [|Room]; [lia|].
      eapply Z.le_trans; [apply Z.add_le_mono_r, Z.le_min_r|]. rewrite total_among, seated_counts by easy.
      rewrite <- (sum_pick n (fun i => when (is_at k (own i)) 1) j Hj), <- sum_add. apply sum_le. intros i Hi.
      destruct (Nat.eqb_spec i j); [simpl; cases; lia|]. destruct (member i applicants) eqn:M; [|simpl; cases; lia].
      destruct (is_at k (own i)) eqn:At; [simpl; cases; lia|]. destruct (sure i k) eqn:Sure.
      { rewrite (sure_ok i Hi k Hk Sure) in At. simpl in At. lia. }
      destruct (outranks P L k i j) eqn:Above; [exfalso|easy].
      apply member_spec, in_map_iff in M as (e & <- & [[I Kind]%in_index Before%Nat.ltb_lt]%filter_In).
      specialize (earlier e I Before). unfold is_fact in earlier. destruct (its_fact _); [|easy..]. destruct Kind as [<-|[]].
      destruct earlier as [May [E|Prefers]]; [rewrite E in At; simpl in At; lia|].
      apply (no_room P A plain HA L is_stable _ _ (Some j) Hi Hk May Prefers); [now intros ? [= <-]| |intros x ?%Inside; right; right; eauto].
      destruct (is_at (what (snd e)) (own j)) eqn:E; [right; right; exists j; split; [easy|destruct (own j); simpl in *; lia]|left; simpl in *; lia].
    Qed.

    (** A full maximum that has too few rivals holds her, or somebody whom she outranks. *)
    Lemma few_rivals i k x set : (i < n)%nat -> In x (maxima P) -> (∀ k' < m, over x k' = true -> In k' set) ->
      rivals_for P L possible K t i k set < top x ->
      load P x own < top x \/ is_in x (own i) = true \/ ∃ j < n, outranks P L k i j = true /\ is_in x (own j) = true.
    Proof.
      intros Hi I Set_ Few. destruct (Z_lt_dec (load P x own) (top x)); [now left|right].
      assert (Less : rivals_for P L possible K t i k set < load P x own) by lia. rewrite (load_counts P A plain HA x I) in Less.
      apply sum_less in Less as (j & Hj & Less). destruct (is_in x (own j)) eqn:Inside; [|cases; lia].
      destruct (Nat.eqb_spec j i) as [->|]; [now left|right]. exists j. repeat split; [easy| |easy]. destruct (outranks P L k i j); [easy|].
      enough (E : existsb (fun k' => is_open P L possible K t j (Some k')) set = true) by now rewrite E in Less.
      pose proof (own_is_open j Hj). destruct (own j) as [k'|] eqn:E; [|easy]. apply existsb_exists. exists k'. eauto using placed_below.
    Qed.

    Lemma follows_sound d : follows P L possible sure K (t, d) = true -> is_fact d.
    Proof.
      unfold follows, is_fact, at_agent, at_object. destruct d as [f i k]. cbn [fst snd whom what its_fact].
      intros [[Hi%Nat.ltb_lt Hk%Nat.ltb_lt]%andb_prop H]%andb_prop.
      change (loads_at K k) with (map (fun x => (x, filter (over x) (seq 0 m))) (loads_on P k)) in H. destruct f.
      - apply andb_prop in H as [May H]. split; [easy|]. rewrite forallb_forall in H. specialize (H (own i)). rewrite own_is_open in H by easy.
        destruct (own i) as [k'|] eqn:E; [|right; specialize (H (or_introl eq_refl)); simpl in H; lia].
        destruct (contenders_spec P i (Some k) k' (placed_below _ _ _ _ E)) as [I|[? _]%(prefers_above P L)]; [|now right].
        specialize (H (or_intror (in_map Some _ _ I))). cbn [is_at] in H. destruct (Nat.eqb_spec k' k) as [->|]; [now left|right; lia].
      - destruct (is_at k (own i)) eqn:At; [exfalso|easy]. assert (E : own i = Some k) by (destruct (own i); simpl in At; [f_equal; lia|easy]).
        apply orb_prop in H as [H|(p & (x & <- & I)%in_map_iff & H)%existsb_exists].
        + pose proof (proj2 (maxima_plain P A plain HA _ (seats_among P plain k Hk))) as Kept. pose proof (ahead_seated i k Hi Hk) as Ahead.
          rewrite At in Ahead. cbn [top seats_of when] in *. enough (forall x, In x (loads_on P k) -> is_in x (own i) = true) as ?%Ahead by lia.
          intros x [_ ?]%loads_among. now rewrite E.
        + cbn [fst snd] in H. rewrite total_filter, total_seq in H. destruct (loads_among P k x I) as [Ix O].
          pose proof (proj2 (maxima_plain P A plain HA x Ix)) as Kept. rewrite (load_by_objects P A plain HA x Ix) in Kept.
          enough (∑ k' < m, (when (over x k') (ahead P L sure K t i k') + when (k' =? k)%nat 1) <= ∑ k' < m, when (over x k') (load P (seats_of P k') own)) as More.
          { rewrite sum_add, (sum_pick m (fun _ => 1)) in More by easy. lia. }
          apply sum_le. intros k' Hk'. destruct (over x k') eqn:O'; [|destruct (Nat.eqb_spec k' k); [congruence|easy]].
          cbn [when]. eapply Z.le_trans; [|apply (ahead_seated i k' Hi Hk')]; [rewrite E; simpl; cases; lia|].
          intros y Iy. apply in_index in I as [I _]. rewrite <- (one_load P plain k' x y Hk' I O' Iy), E. exact O.
      - apply andb_prop in H as [[May Seats%Z.ltb_lt]%andb_prop Loads]. rewrite forallb_forall in Loads.
        destruct (prefers P L i (Some k) (own i)) eqn:Prefers; [exfalso|easy].
        pose proof (fun out => no_room P A plain HA L is_stable i k out Hi Hk May Prefers) as None_.
        destruct (few_rivals i k (seats_of P k) [k] Hi (seats_among P plain k Hk)) as [Room|[Hers|(j & Hj & Above & At)]]; [simpl; lia|easy| | |].
        + destruct (loads_on P k) as [|x rest] eqn:On; [apply (None_ None); [easy|now left|easy]|].
          assert (I : In x (loads_on P k)) by (rewrite On; now left). destruct (loads_among P k x I) as [Ix O].
          assert (Only : forall y, In y (x :: rest) -> x = y) by (rewrite <- On; intros y; apply (one_load P plain); [easy|now apply in_index in I|easy]).
          destruct (few_rivals i k x (filter (over x) (seq 0 m)) Hi Ix) as [|[|(j & ? & ? & ?)]].
          * intros k' ? ?. rewrite filter_In, in_seq. split; [lia|easy].
          * apply Z.ltb_lt, (Loads (x, _)), (in_map (fun x => (x, filter (over x) (seq 0 m)))). now left.
          * apply (None_ None); [easy|now left|intros y <-%Only; now left].
          * apply (None_ None); [easy|now left|intros y <-%Only; right; now left].
          * apply (None_ (Some j)); [now intros ? [= <-]|now left|intros y <-%Only; right; right; eauto].
        + destruct (own i) as [k'|]; [|easy]. apply Nat.eqb_eq in Hers as <-. now rewrite prefers_irreflexive in Prefers.
        + apply (None_ (Some j)); [now intros ? [= <-]|right; right; eauto|]. intros x [_ O]%loads_among. right. right. exists j. split; [easy|].
          destruct (own j) as [k'|]; [|easy]. now apply Nat.eqb_eq in At as <-.
    Qed.
  End Step.

  Lemma all_follow : forallb (follows P L possible sure K) events = true -> forall t e, In e events -> (fst e < t)%nat -> is_fact (snd e).
  Proof.
    rewrite forallb_forall. intros H t. induction t as [|t IH]; intros [time d] I Before; [lia|].
    apply (follows_sound time); [|auto]. intros e Ie ?. apply IH; [easy|simpl in *; lia].
  Qed.
End Sound.

Theorem deduced_sound (P : problem) L possible sure l open A : deduced P L possible sure l = Some open -> allowed P A -> stable P L A ->
  (has_only_loads P = true -> (∀ i < agents P, possible i (placed P A i) = true) /\ ∀ i < agents P, ∀ k < objects P, sure i k = true -> placed P A i = Some k) ->
  has_only_loads P = true /\ ∀ i < agents P, open i (placed P A i) = true.
Proof.
  unfold deduced. intros H HA S Known. passed H. injection H as <-. apply andb_prop in E as [Plain F]. destruct (Known Plain) as [Possible Sure].
  split; [easy|]. apply (own_is_open P L possible _ A Possible). now apply (all_follow P L possible sure).
Qed.
