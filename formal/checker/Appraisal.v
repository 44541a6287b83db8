(** What another's bundle is worth to an agent: the best that she could take of it. *)
Require Export Scaling.

(** A state lists sets of objects by number, each with the room left in it. *)
Section Best.
  Variables (inside : nat -> nat -> bool) (w : nat -> Z) (B : bundle).
  Definition spend (k : nat) (c : Z) (state : list (nat * Z)) := map (fun p => (fst p, snd p - when (inside (fst p) k) c)) state.
  Definition room (k : nat) (state : list (nat * Z)) : Z := fold_right (fun p most => if inside (fst p) k then Z.min (snd p) most else most) (B k) state.
  Fixpoint best (goods : list nat) : list (nat * Z) -> Z :=
    match goods with
    | [] => fun _ => 0
    | k :: later => let next := best later in cached (fun state =>
        let take c := w k * c + next (spend k c state) in
        if existsb (fun p => inside (fst p) k) state
        then greatest (Z.to_nat (room k state)) (fun c => take (Z.of_nat c + 1)) (take 0) else take (B k))
    end.

  Definition load (goods : list nat) (C : bundle) (s : nat) : Z := total_of (fun k => when (inside s k) (C k)) goods.
  Definition choice (goods : list nat) (state : list (nat * Z)) (C : bundle) :=
    (forall k, In k goods -> 0 <= C k <= B k) /\ forall p, In p state -> load goods C (fst p) <= snd p.
  Lemma room_spec k state c : c <= room k state <-> c <= B k /\ forall p, In p state -> inside (fst p) k = true -> c <= snd p.
  Proof.
    induction state as [|p r IH]; simpl; [tauto|]. destruct (inside (fst p) k) eqn:E; rewrite ?Z.min_glb_iff, IH; intuition (subst; auto; congruence).
  Qed.
  Lemma unspent k c state : existsb (fun p => inside (fst p) k) state = false -> spend k c state = state.
  Proof. induction state as [|[s r] l IH]; simpl; [easy|]. intros [-> ->%IH]%orb_false_iff. simpl. now rewrite Z.sub_0_r. Qed.

  Lemma best_bounds goods C : (forall k, In k goods -> 0 <= w k) -> forall state, choice goods state C -> total_of (fun k => w k * C k) goods <= best goods state.
  Proof.
    induction goods as [|k later IH]; intros W state [R F]; [easy|]. cbn [best]. unfold cached, load in *. simpl in W, R, F |- *.
    pose proof (R k (or_introl eq_refl)). pose proof (W k (or_introl eq_refl)).
    assert (Next : total_of (fun k => w k * C k) later <= best later (spend k (C k) state)).
    { apply IH; [auto|]. split; [auto|]. intros ? (p & <- & ?%F)%in_map_iff. unfold load. simpl. lia. }
    destruct existsb eqn:E; [|rewrite unspent in * by easy; nia].
    assert (C k <= room k state).
    { apply room_spec. split; [easy|]. intros p I%F In. rewrite In in I. enough (0 <= total_of (fun k => when (inside (fst p) k) (C k)) later) by (simpl in I; lia).
      apply total_nonneg. intros. cases; [apply R; auto|easy]. }
    match goal with |- _ <= greatest ?n ?f ?s => destruct (greatest_bounds n f s) as [G0 G] end.
    destruct (Z.eq_dec (C k) 0) as [Z|]; [rewrite Z in *; lia|]. specialize (G (Z.to_nat (C k - 1)) ltac:(lia)). cbv beta in G.
    replace (Z.of_nat _ + 1) with (C k) in G; lia.
  Qed.
  Lemma best_met goods : NoDup goods -> (forall k, In k goods -> 0 <= B k) -> forall state, (forall p, In p state -> 0 <= snd p) ->
    exists C, choice goods state C /\ total_of (fun k => w k * C k) goods = best goods state.
  Proof.
    induction 1 as [|k later New _ IH]; intros HB state Rooms; [now exists B|]. pose proof (HB k (or_introl eq_refl)).
    assert (exists c, 0 <= c <= room k state /\ best (k :: later) state = w k * c + best later (spend k c state)) as (c & [? [? R]%room_spec] & ->).
    { assert (0 <= room k state) by (apply room_spec; auto). cbn [best]. unfold cached. destruct existsb eqn:E.
      - match goal with |- context [greatest ?n ?f ?s] => destruct (greatest_met n f s) as [->|(c & ? & ->)] end; eexists; (split; [|reflexivity]); lia.
      - exists (B k). repeat split; auto. apply room_spec. split; [easy|]. intros p ? ?.
        enough (existsb (fun p => inside (fst p) k) state = true) by congruence. apply existsb_exists. eauto. }
    destruct (IH ltac:(simpl in HB; auto) (spend k c state)) as (C & [Range F] & <-).
    { intros ? (p & <- & I)%in_map_iff. specialize (R p I). specialize (Rooms p I). simpl. cases; lia. }
    assert (Same : forall x, In x later -> (if (x =? k)%nat then c else C x) = C x) by (intros x ?; destruct (Nat.eqb_spec x k); now subst).
    exists (fun x => if (x =? k)%nat then c else C x). unfold choice, load in *. simpl. rewrite Nat.eqb_refl. split; [split|].
    - intros x [<-|I]; [now rewrite Nat.eqb_refl|rewrite Same; auto].
    - intros p I. specialize (F _ (in_map _ _ _ I)). simpl in F. erewrite total_ext by (intros; now rewrite Same). lia.
    - f_equal. apply total_ext. intros. now rewrite Same.
  Qed.
  Lemma best_unbounded goods : best goods [] = total_of (fun k => w k * B k) goods.
  Proof. induction goods; simpl; [easy|]. unfold cached. simpl. lia. Qed.
End Best.

Record view := View { sets : nat -> nat -> bool; maxima : list (nat * Z) }.

Section Appraisal.
  Variables (X : setting) (i : nat).
  Notation m := (objects X).
  Notation w := (row X i).

  Definition view_of : view :=
    let listed := quotas X i in let quota := lookup listed (fun _ => false, Range 0 None) in
    View (fun s => fst (quota s))
         (flat_map (fun s => match at_most (snd (quota s)) with Some top => [(s, top)] | None => [] end) (seq 0 (length listed))).
  Definition is_good (k : nat) : bool := (0 <? w k) && negb (forbidden X i k).
  Definition is_chore (k : nat) : bool := (w k <? 0) && negb (forbidden X i k).
  (** [held] lists at least the objects of the bundle. *)
  Definition appraise (V : view) (held : list nat) (B : bundle) : Z :=
    let goods := filter is_good held in
    total_of (fun k => when (is_chore k) (w k * B k)) held
    + match filter (fun p => snd p <? load (sets V) goods B (fst p)) (maxima V) with
      | [] => total_of (fun k => w k * B k) goods
      | exceeded => best (sets V) w B goods exceeded
      end.

  Hypotheses (ok : sound X) (Hi : (i < agents X)%nat).

  Lemma view_spec (f : (nat -> bool) -> Z) :
    (forall set r, In (set, r) (quotas X i) -> not_above r (f set) = true) <-> forall p, In p (maxima view_of) -> f (sets view_of (fst p)) <= snd p.
  Proof.
    unfold view_of, lookup, not_above. generalize (quotas X i). intros l. cbn [maxima sets]. split.
    - intros H p (s & ?%in_seq & I)%in_flat_map. destruct (at_most _) eqn:E; [|easy]. destruct I as [<-|[]]. simpl.
      pose proof (@nth_In _ s l (fun _ => false, Range 0 None) ltac:(lia)) as I. destruct (nth s l _). apply H in I. simpl in *. rewrite E in I. lia.
    - intros H set r I. destruct (In_nth _ _ (fun _ => false, Range 0 None) I) as (s & ? & E), (at_most r) as [top|] eqn:M; [|easy].
      specialize (H (s, top)). simpl in H. rewrite E in H. apply Z.leb_le, H, in_flat_map. exists s. rewrite in_seq, E. simpl. rewrite M. simpl. intuition lia.
  Qed.

  Theorem appraise_is_best B0 B : (∀ k < m, 0 <= B k <= B0 k) -> let x := appraise view_of (support m B0) B in
    (forall C, takeable X i B C -> points X i C <= x) /\ exists C, takeable X i B C /\ points X i C = x.
  Proof.
    intros HB. unfold appraise. set (goods := filter is_good _). set (V := view_of). set (over := filter _ (maxima V)).
    replace (match over with [] => _ | _ => _ end) with (best (sets V) w B goods over) by (destruct over; auto using best_unbounded).
    assert (In_goods : forall k, In k goods <-> (k < m)%nat /\ B0 k <> 0 /\ is_good k = true) by (intros; unfold goods; rewrite filter_In, in_support; tauto).
    rewrite total_support by (intros k ?%HB ?; replace (B k) with 0 by lia; cases; lia). set (chores := sum m _).
    assert (Goods : forall f, total_of f goods = ∑ k < m, when (is_good k && negb (B0 k =? 0)) (f k)).
    { intros. unfold goods, support. rewrite !total_filter, total_seq. apply sum_ext. intros. cases; lia. }
    set (inner C := ∀ k < m, if forbidden X i k then C k = 0 else if w k <? 0 then C k = B k else 0 <= C k <= B k).
    assert (Inner : forall C, inner C -> points X i C = chores + total_of (fun k => w k * C k) goods
              /\ forall s, count X (fun k => sets V s k && positive (value X i k)) C = load (sets V) goods C s).
    { intros C H. unfold load, chores. split; intros; rewrite Goods, <- ?sum_add; apply sum_ext; intros k Hk; specialize (H k Hk); specialize (HB k Hk);
        rewrite ?(proj1 (value_sign X ok i k Hi Hk)); unfold is_good, is_chore; cases; try lia; nia. }
    assert (Take : forall C, takeable X i B C <-> inner C /\ forall p, In p (maxima V) -> load (sets V) goods C (fst p) <= snd p).
    { intros C. unfold takeable. rewrite (view_spec (fun set => count X (fun k => set k && _) C)). fold V. split; intros [H Q].
      - assert (I : inner C) by (intros k Hk; rewrite <- (proj2 (value_sign X ok i k Hi Hk)); now apply H).
        split; [easy|]. intros. rewrite <- (proj2 (Inner C I)). auto.
      - split; [intros k Hk; rewrite (proj2 (value_sign X ok i k Hi Hk)); now apply H|]. intros. rewrite (proj2 (Inner C H)). auto. }
    split.
    - intros C [I Q]%Take. rewrite (proj1 (Inner C I)). apply Z.add_le_mono_l, best_bounds; [intros k ?%In_goods; unfold is_good in *; lia|]. split.
      + intros k (Hk & ?)%In_goods. specialize (I k Hk). unfold is_good in *. cases; lia.
      + intros p [? _]%filter_In. auto.
    - destruct (best_met (sets V) w B goods) with (state := over) as (C & [R F] & <-).
      + apply NoDup_filter, NoDup_filter, seq_NoDup.
      + intros k [?%HB _]%In_goods. lia.
      + intros p [I _]%filter_In. revert p I. apply (view_spec (fun _ => 0)). intros set r. apply quotas_allow_nothing; [apply ok|easy].
      + set (C' k := if is_good k && negb (B0 k =? 0) then C k else when (is_chore k) (B k)).
        assert (Same : forall k, In k goods -> C' k = C k) by (intros k ?%In_goods; unfold C'; cases; lia).
        assert (I : inner C'). { intros k Hk. specialize (R k). rewrite In_goods in R. specialize (HB k Hk). unfold C', is_good, is_chore in *. cases; lia. }
        exists C'. split; [apply Take; split; [easy|]|rewrite (proj1 (Inner C' I)); f_equal; apply total_ext; intros; now rewrite Same].
        intros p Ip. unfold load. erewrite total_ext by (intros; now rewrite Same).
        destruct (snd p <? load (sets V) goods B (fst p)) eqn:E; [now apply F, filter_In|]. apply Z.ltb_ge in E. rewrite <- E.
        apply total_le. intros k ?%R. cases; lia.
  Qed.
  Lemma appraise_unbounded V B0 B : maxima V = [] -> (∀ k < m, B0 k = 0 -> B k = 0) ->
    appraise V (support m B0) B = dot m (fun k => when (negb (forbidden X i k)) (w k)) B.
  Proof.
    intros E H. unfold appraise. rewrite E. simpl. rewrite total_filter, <- total_add, total_support by (intros k Hk ->%H; cases; lia).
    apply sum_ext. intros. unfold is_good, is_chore. cases; try lia. replace (w i0) with 0; lia.
  Qed.
End Appraisal.
