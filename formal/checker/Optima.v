(** The three optima: that no allocation is better, or none much better, or that one is. *)
Require Export Pareto Leximin Nash.

Section Optima.
  Variable X : setting.
  Notation n := (agents X).
  Notation m := (objects X).

  Definition totals : nat -> Z := let each := table m (everything X) in table n (fun i => points X i each).
  Definition normalisable (t : nat -> Z) : bool :=
    let idle i := all m (fun k => row X i k =? 0) in all n (fun i => (0 <? t i) || idle i) || all n (fun i => (t i <? 0) || idle i).
  (** What 1 on each scaled row counts for. *)
  Definition units_for (normalise : bool) : option (nat -> Q) :=
    if normalise then let t := totals in if normalisable t then Some (fun i => 1 # Z.to_pos (Z.abs (t i))) else None else Some (unit_of X).
  Definition places_for (places : nat) : nat := if (places =? 0)%nat then n else places.

  Definition goal_of (o : objective) (normalise : bool) (A : allocation) (margin : Q) (places : nat) : option goal :=
    let u := listed_points X A in let by_margin := (0 <=? Qnum margin) && (places =? 0)%nat in
    match units_for normalise, o with
    | Some units, Leximin => if (Qnum margin =? 0) && (places <=? n)%nat then Some (leximin_goal X units u (places_for places)) else None
    | Some units, Utilitarian => if by_margin then Some (sum_goal X units u margin) else None
    | Some units, Nash => if by_margin && negb (has_chores X) then Some (nash_goal X units u margin) else None
    | None, _ => None
    end.

  (** Among the allowed allocations that reach the levels. *)
  Definition check_among (o : objective) (normalise : bool) (A : allocation) (levels : nat -> option Z) (bound : optimum refutation) : bool :=
    match goal_of o normalise A (margin bound) (places bound) with
    | Some g => none_allowed X (has_sizes X) (row X) g levels (its_proof bound)
    | None => false
    end.
  Definition check_unbeaten o normalise A (r : refutation) : bool := check_among o normalise A (fun _ => None) (Optimum _ 0 0 r).
  Definition check_better (o : objective) (normalise : bool) (A : allocation) (better : bundles) : bool :=
    valid X better && match goal_of o normalise A 0 0 with Some g => beaten_by g (own_points X (allocation_of better)) | None => false end.

  Hypothesis ok : sound X.

  Lemma units_for_spec normalise units : units_for normalise = Some units ->
    (∀ i < n, (0 < units i)%Q) /\ forall A, stands_for n units (own_points X A) (utilities X normalise A).
  Proof.
    unfold units_for, utilities, own_points, table. destruct normalise; intros H; passed H; injection H as <-.
    - split; [easy|]. intros A i Hi. unfold total. rewrite !worth_points, Qabs_Qmult by easy. pose proof (unit_positive X ok i Hi).
      rewrite Qabs_pos by lra. change (points X i (everything X)) with (totals i). destruct (Z.eq_dec (totals i) 0) as [Z|].
      + assert (points X i (A i) = 0) as ->; [|unfold Qdiv, inject_Z; lra]. apply sum_zero. intros k Hk.
        apply orb_prop in E as [E|E]; tests; at_index Hi; (apply orb_prop in E as [|E]; [lia|]); tests; at_index Hk; nia.
      + change (Qabs (totals i)) with (inject_Z (Z.abs (totals i))). pose proof (Qpositive (Z.abs (totals i)) ltac:(lia)).
        rewrite (Qmake_Qdiv 1), Z2Pos.id by lia. change (inject_Z 1) with 1%Q. field. lra.
    - split; [apply (unit_positive X ok)|]. intros A i Hi. rewrite worth_points by easy. field.
  Qed.

  Lemma goal_of_spec o normalise A margin places g : goal_of o normalise A margin places = Some g -> sound_goal n g /\ forall A',
    (beats X o normalise margin (places_for places) A' A -> beaten g (own_points X A'))
    /\ (beaten_by g (own_points X A') = true -> beats X o normalise margin (places_for places) A' A).
  Proof.
    unfold goal_of. destruct units_for as [units|] eqn:U; [|easy]. apply units_for_spec in U as [Positive S].
    assert (stands_for n units (listed_points X A) (utilities X normalise A)) by (intros i Hi; rewrite listed_points_spec; now apply S).
    assert (∀ i < n, (0 < units i)%Q /\ 0 < entitlement X i) by auto using entitled. destruct o; intros G; passed G; injection G as <-.
    - assert (0 <= margin)%Q by (unfold Qle; simpl; lia). split; [now apply nash_goal_sound|intros; now apply nash_goal_spec].
    - assert (places_for places <= n)%nat by (unfold places_for; cases; lia). split; [now apply leximin_goal_sound|intros; now apply leximin_goal_spec].
    - split; [now apply sum_goal_sound|intros; now apply sum_goal_spec].
  Qed.

  Lemma among_sound o normalise A levels bound A' : check_among o normalise A levels bound = true -> allowed X A' ->
    (∀ i < n, forall level, levels i = Some level -> level <= points X i (A' i)) ->
    ~ beats X o normalise (margin bound) (places_for (places bound)) A' A.
  Proof.
    unfold check_among. destruct goal_of as [g|] eqn:G; [|easy]. apply goal_of_spec in G as [Hg G]. intros R HA L B%G.
    now apply (none_allowed_spec _ _ _ _ _ _ A' R).
  Qed.
  Lemma unbeaten_sound o normalise A r : check_unbeaten o normalise A r = true -> optimal X o normalise A.
  Proof. intros H A' HA. now apply (among_sound _ _ _ _ _ A' H). Qed.
  Lemma better_sound o normalise A better : check_better o normalise A better = true -> ~ optimal X o normalise A.
  Proof.
    intros [V%valid_allowed B]%andb_prop H. destruct goal_of as [g|] eqn:G; [|easy]. apply goal_of_spec in G as [_ G]. now apply (H _ V), G.
  Qed.
End Optima.
