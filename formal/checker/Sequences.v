(** Sequenceability. *)
Require Export Deals.

Section Sequences.
  Variable X : setting.
  Notation n := (agents X).
  Notation m := (objects X).

  (** Her highest value among the picks, unless one of her own is followed by a better. *)
  Definition top_of (w : nat -> Z) (own : bundle) (picks : list nat) : option Z :=
    fold_right (fun k later => match later with Some top => if (0 <? own k) && (w k <? top) then None else Some (Z.max top (w k)) | None => None end) (Some 0) picks.
  Definition check_sequence (A : allocation) (pickers picks : list nat) : bool :=
    is_ordering m picks && has_length m pickers && forallb (fun '(i, k) => (i <? n)%nat && (0 <? A i k)) (combine pickers picks)
    && all n (fun i => at_agent i (if top_of (row X i) (A i) picks then true else false)).

  (** Whoever holds an object of the set prefers another one in it, so none can be picked first. *)
  Definition check_frustrating (A : allocation) (set : list nat) (cycle : offers) : bool :=
    indices m set && negb (has_length 0 set)
    && forallb (fun k => some n (fun i => (0 <? A i k) && existsb (fun k' => row X i k <? row X i k') set)) set
    && is_improving X (Shape (Z.of_nat n) 1 false) A cycle && forallb (fun o => forallb (fun k => member k set) (snd o)) cycle.

  Hypothesis ok : sound X.

  Lemma sequence_sound A pickers picks : check_sequence A pickers picks = true -> sequenceable X A.
  Proof.
    intros [[[P%is_ordering_spec _]%andb_prop _]%andb_prop H]%andb_prop. exists picks. split; [easy|]. tests.
    assert (Below : forall k, In k picks -> (k < m)%nat) by (intros k ?%(Permutation_in _ P)%in_seq; lia). clear P.
    assert (Top : forall w own l top, top_of w own l = Some top -> forall k, In k l -> w k <= top).
    { induction l as [|a l IH]; simpl; [easy|]. destruct (top_of w own l); [|easy]. cases; [easy|]. intros top [= <-] k [<-|?%(IH _ eq_refl)]; lia. }
    induction picks as [|k later IH]; simpl in *; [easy|]. split.
    - intros i Hi ? k' I. apply value_le; auto. at_index Hi. destruct (top_of _ _ later) eqn:E; [|easy]. pose proof (Top _ _ _ _ E k' I).
      destruct (_ && _) eqn:?; [easy|lia].
    - apply IH; [|auto]. intros i ?%H. now destruct top_of.
  Qed.

  Lemma frustrated A (set : nat -> Prop) k0 : set k0 ->
    (forall k, set k -> (k < m)%nat /\ ∃ i < n, 0 < A i k /\ exists k', set k' /\ row X i k < row X i k') -> ~ sequenceable X A.
  Proof.
    intros H0 H (picks & P & S). assert (I : forall k, set k -> In k picks) by (intros k [? _]%H; apply (Permutation_in _ (Permutation_sym P)), in_seq; lia).
    clear P. induction picks as [|k later IH]; [now apply (I k0)|]. destruct S as [Sincere S]. apply (IH S). intros x Hx.
    destruct (I x Hx) as [<-|]; [exfalso|easy]. destruct (H k Hx) as (? & i & Hi & Own & k' & Hk' & ?), (I k' Hk') as [<-|L]; [lia|].
    apply (Sincere i Hi Own), value_le in L; auto; [lia|now apply H].
  Qed.
  Lemma frustrating_sound A set cycle : check_frustrating A set cycle = true -> ~ sequenceable X A.
  Proof.
    unfold check_frustrating. intros H. tests. destruct set as [|k0 r] eqn:E; [easy|]. apply (frustrated A (fun k => In k (k0 :: r)) k0); [now left|].
    intros k I. split; [now apply (indices_spec _ _ H)|]. apply H2, some_spec in I as (i & ? & [? (k' & ? & ?)%existsb_exists]%andb_prop).
    exists i. repeat split; try lia. exists k'. split; [easy|lia].
  Qed.

  Theorem sequence_leaves_no_deal most A : has_chores X = false -> sequenceable X A -> cycle_optimal X (Shape most 1 false) A.
  Proof.
    intros Goods S d ([Size F] & G & _)%improving_spec _; [|easy]. simpl in *.
    assert (Better : ∀ t < traders d, ∃ k' < m, 0 < offer d (before (traders d) t) k' /\ points X (trader d t) (offer d t) < row X (trader d t) k').
    { intros t Ht. specialize (G t Ht). destruct (F t Ht) as (Hi & _ & O & _), (F _ (before_below _ _ Ht)) as (_ & _ & R & One).
      unfold gain in G. change (received d t) with (offer d (before (traders d) t)) in G. set (B := offer d (before _ t)) in *. set (own := points X _ (offer d t)) in *.
      assert (0 <= own) by (apply sum_nonneg; intros; apply Z.mul_nonneg_nonneg; [now apply no_chores|now apply O]).
      destruct (sum_less m (fun k => own * B k) (fun k => row X (trader d t) k * B k)) as (k & Hk & ?).
      - rewrite sum_scale. change (sum m B <= 1) in One. unfold points, dot in G. nia.
      - exists k. specialize (R k Hk). assert (B k <> 0) by (intros Z; rewrite Z in *; lia). clear - Hk R H0 H1. nia. }
    destruct (Better O ltac:(lia)) as (k0 & ? & ? & _). revert S.
    apply (frustrated A (fun k => (k < m)%nat /\ ∃ t < traders d, 0 < offer d t k) k0).
    - split; [easy|]. eexists. split; [apply (before_below _ O); lia|easy].
    - intros k (Hk & t & Ht & ?). split; [easy|]. destruct (F t Ht) as (Hi & _ & O & _), (Better t Ht) as (k' & ? & ? & ?).
      exists (trader d t). repeat split; [easy|specialize (O k Hk); lia|]. exists k'. split; [eauto 6 using before_below|].
      assert (N : ∀ k < m, 0 <= row X (trader d t) k * offer d t k) by (intros; apply Z.mul_nonneg_nonneg; [now apply no_chores|now apply O]).
      pose proof (sum_term _ _ k N Hk). specialize (N k Hk). unfold points, dot in *. cbv beta in *. nia.
  Qed.
End Sequences.
