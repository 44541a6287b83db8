(** What deductions leave of a branch, and what they prove of deferred acceptance. *)
Require Export Deductions Tree.

Section Narrowing.
  Variables (X : setting) (g : goal).
  Notation n := (agents X).
  Notation m := (objects X).

  Definition may_go_without (i : nat) : bool := at_least (size_of X i) <=? 0.
  Definition options : list (option nat) := None :: map Some (seq 0 m).
  Definition points_of (i : nat) (place : option nat) : Z := match place with Some k => row X i k | None => 0 end.
  Definition narrowed (b : branch) (l : list deduction) (closes : bool) : option (list branch) :=
    let sure i k := 0 <? lows (columns b k) i in let given := table n (fun i => filter (sure i) (seq 0 m)) in
    let possible i place := forallb (fun k => is_at k place) (given i)
                            && match place with Some k => 0 <? highs (columns b k) i | None => may_go_without i end in
    match deduced X no_luck possible sure l with
    | Some open => let left := let each := options in table n (fun i => filter (open i) each) in
        if some n (fun i => has_length 0 (left i)) then Some []
        else if closes then
          if beaten_by g (table n (fun i => fold_right Z.max (points_of i (hd None (left i))) (map (points_of i) (left i)))) then None else Some []
        else Some (rebuilt X b (fun k => let old := columns b k in tightened X k
          (fun i => if forallb (is_at k) (left i) then Z.max 1 (lows old i) else lows old i)
          (fun i => if open i (Some k) then highs old i else 0)))
    | None => None
    end.

  Lemma may_have_nothing A i : has_only_loads X = true -> allowed X A -> (i < n)%nat -> placed X A i = None -> may_go_without i = true.
  Proof.
    intros Plain HA Hi E. pose proof (size_is_sum X A Plain HA i Hi) as Size. unfold may_go_without.
    rewrite sum_zero in Size; [lia|]. intros k Hk. now rewrite (placed_counts X A), E.
  Qed.
  Lemma placed_among A i : In (placed X A i) options.
  Proof. destruct placed as [k|] eqn:E; [right; apply in_map, in_seq; apply placed_below in E; lia|now left]. Qed.
  Lemma placed_points A i : has_only_loads X = true -> allowed X A -> (i < n)%nat -> dot m (row X i) (A i) = points_of i (placed X A i).
  Proof.
    intros Plain HA Hi. unfold dot. destruct (placed X A i) as [k|] eqn:E; simpl.
    - pose proof (placed_below _ _ _ _ E). rewrite (sum_only m _ k); [|easy|intros j ? ?]; rewrite (placed_counts X A), E by easy; simpl; cases; lia.
    - apply sum_zero. intros k Hk. rewrite (placed_counts X A), E by easy. simpl. lia.
  Qed.

  Lemma narrowed_keeps G wanted b l closes left A : narrowed b l closes = Some left -> worths G = row X -> to_beat G = g -> sound_goal n g ->
    allowed X A -> stable X no_luck A -> solves X G wanted A b -> Exists (solvable X G wanted) left.
  Proof.
    unfold narrowed, table. destruct deduced as [open|] eqn:D; [|easy]. intros R Worths Goal Hg HA S H. assert (Box : in_box X b A) by apply H.
    apply (deduced_sound _ _ _ _ _ _ A) in D as [Plain Open]; [|easy..|].
    2: { intros Plain. assert (Sure : ∀ i < n, ∀ k < m, 0 <? lows (columns b k) i = true -> is_at k (placed X A i) = true).
      { intros i Hi k Hk. specialize (Box k Hk i Hi). rewrite (placed_counts X A) in Box by easy. cases; lia. }
      split.
      - intros i Hi. apply andb_true_iff. split; [apply forallb_forall; intros k [?%in_seq ?]%filter_In; apply Sure; (easy || lia)|].
        destruct (placed X A i) as [k|] eqn:E; [|now apply (may_have_nothing A)]. pose proof (placed_below _ _ _ _ E) as Hk.
        specialize (Box k Hk i Hi). rewrite (placed_counts X A), E in Box by easy. simpl in Box. cases; lia.
      - intros i Hi k Hk At%Sure; [|easy..]. destruct (placed X A i); simpl in At; [f_equal; lia|easy]. }
    assert (Left : ∀ i < n, In (placed X A i) (filter (open i) options)) by (intros; apply filter_In; auto using placed_among).
    destruct some eqn:Empty; [apply some_spec in Empty as (i & ?%Left & ?); now destruct (filter _ _)|]. destruct closes.
    - destruct beaten_by eqn:B; [easy|]. destruct H as (_ & _ & _ & s & _ & Beaten). rewrite Goal in Beaten.
      rewrite (beaten_above _ _ Hg _ _ _ Beaten) in B; [easy|]. intros i Hi. unfold utility. rewrite Worths, placed_points by easy.
      specialize (Left i Hi). generalize (points_of i (hd None (filter (open i) options))). intros first.
      induction (filter (open i) options) as [|place rest IH]; [easy|]. simpl. destruct Left as [->|?%IH]; lia.
    - injection R as <-. apply (solves_rebuilt _ _ _ A _ _ H). intros k Hk. apply tightened_keeps; [easy..|]. intros i Hi.
      specialize (Box k Hk i Hi). specialize (Left i Hi). specialize (Open i Hi). pose proof (placed_counts X A Plain HA i k Hi Hk) as E. split.
      + destruct forallb eqn:Only; [|lia]. rewrite forallb_forall in Only. rewrite (Only _ Left) in E. simpl in E. lia.
      + destruct (open i (Some k)) eqn:O; [lia|]. destruct (placed X A i) as [k'|]; simpl in E; [|lia]. destruct (Nat.eqb_spec k' k); [congruence|simpl in E; lia].
  Qed.

  (** * Deferred acceptance *)
  Variable L : luck.
  Definition from_the_terms : list deduction -> option (nat -> option nat -> bool) :=
    deduced X L (fun i place => match place with Some k => negb (forbidden X i k) | None => may_go_without i end) (fun _ _ => false).
  Lemma from_the_terms_sound l open A : from_the_terms l = Some open -> allowed X A -> stable X L A -> ∀ i < n, open i (placed X A i) = true.
  Proof.
    intros D HA S. apply (deduced_sound _ _ _ _ _ _ A D HA S). intros Plain. split; [|easy]. intros i Hi.
    destruct (placed X A i) as [k|] eqn:E; [|now apply (may_have_nothing A)]. pose proof (placed_below _ _ _ _ E) as Hk.
    apply find_some in E as [_ E]. destruct HA as [F _]. destruct (proj1 (F i Hi) k Hk) as (_ & _ & Barred & _). destruct (entry _ k); [lia|easy].
  Qed.

  Definition check_best_for_each (A : allocation) (l : list deduction) : bool :=
    let own := places_of X A in
    match from_the_terms l with
    | Some open => check_unblocked X L own && all n (fun i => at_agent i (
        forallb (fun place => negb (prefers X L i place (own i) && open i place)) (None :: map Some (contenders X i (own i)))))
    | None => false
    end.
  Lemma best_for_each_sound A l : check_best_for_each A l = true -> best_for_each X L A.
  Proof.
    unfold check_best_for_each. destruct from_the_terms as [open|] eqn:D; [|easy]. intros [S%unblocked_sound Best]%andb_prop. split; [easy|].
    intros A' HA' S' i Hi. unfold places_of, table, at_agent in Best. rewrite all_spec in Best. specialize (Best i Hi). rewrite forallb_forall in Best.
    specialize (Best (placed X A' i)). rewrite (from_the_terms_sound _ _ A' D), andb_true_r, negb_true_iff in Best by easy.
    destruct (placed X A' i) as [k|] eqn:E; [|apply Best; now left].
    destruct (contenders_spec X i (placed X A i) k (placed_below _ _ _ _ E)) as [|[_ ?]%(prefers_above X L)]; [|easy]. apply Best. right. now apply in_map.
  Qed.
  Definition check_unplaced (l : list deduction) : bool :=
    match from_the_terms l with Some open => let each := options in some n (fun i => negb (existsb (open i) each)) | None => false end.
  Lemma unplaced_sound l A : check_unplaced l = true -> allowed X A -> ~ stable X L A.
  Proof.
    unfold check_unplaced. destruct from_the_terms as [open|] eqn:D; [|easy]. intros (i & Hi & N)%some_spec HA S.
    rewrite (proj2 (existsb_exists _ _)) in N; [easy|]. exists (placed X A i). split; [apply placed_among|now apply (from_the_terms_sound l)].
  Qed.
End Narrowing.
