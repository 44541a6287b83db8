(** Pareto optimality, among whole and among divided objects. *)
Require Export Tree Scaling.

Definition valid (T : terms) (l : bundles) : bool := has_length (agents T) l && is_allowed T (lookup l nothing).
Lemma valid_allowed T l : valid T l = true -> allowed T (allocation_of l).
Proof. now intros [_ ?%is_allowed_spec]%andb_prop. Qed.

Section Pareto.
  Variable X : setting.
  Notation n := (agents X).
  Notation m := (objects X).

  Definition improves (A' A : allocation) : bool :=
    let v := own_points X A' in let u := own_points X A in all n (fun i => at_agent i (u i <=? v i)) && some n (fun i => u i <? v i).
  Definition check_domination (A : allocation) (better : bundles) : bool := valid X better && improves (allocation_of better) A.

  Definition check_undominated (A : allocation) (r : refutation) : bool :=
    let u := own_points X A in
    none_allowed X (has_sizes X) (row X) (total_goal n (fun _ => 1) (sum n u + 1) u (fun c => some n (fun i => u i <? c i)))
                 (fun i => Some (u i)) r.

  Definition check_weights (A : allocation) (weights : list Z) : bool :=
    let w := numbers weights in
    single X && has_length n weights && all n (fun i => 0 <? w i)
    && all m (fun k => at_object k (let held := ∑ i < n, w i * (row X i k * A i k) in all n (fun i => at_agent i (w i * row X i k <=? held)))).

  Definition check_fractional_trade (A : allocation) (moved receivers : list nat) (parts : list Q) : bool :=
    let pieces := denominator (length parts) (lookup parts 0%Q) in
    let moves := combine moved (combine receivers (map (fun x : Q => Qnum x * (pieces / QDen x)) parts)) in
    let move := table m (fun k => match find (fun p => fst p =? k)%nat moves with Some p => snd p | None => (O, 0) end) in
    let A' i k := let (receiver, part) := move k in (pieces - part) * A i k + when (i =? receiver)%nat part in
    indices m moved && has_length (length moved) receivers && has_length (length moved) parts
    && forallb (fun p => (0 <? snd (snd p)) && (snd (snd p) <=? pieces)) moves
    && all m (fun k => all n (fun i => 0 <=? A' i k) && (∑ i < n, A' i k =? pieces))
    && improves A' (fun i k => pieces * A i k).

  Hypothesis ok : sound X.

  Lemma improves_spec A' A : improves A' A = true <-> dominates X A' A.
  Proof.
    unfold improves, dominates, no_worse, own_points, table, at_agent. rewrite andb_true_iff, all_spec, some_spec.
    split; intros [H (i & Hi & G)]; (split; [intros j Hj; specialize (H j Hj)|exists i; split; [easy|]]);
      rewrite ?worth_le, ?worth_lt in * by easy; lia.
  Qed.
  Lemma improves_sum A' A w : improves A' A = true -> (∀ i < n, 0 < w i) ->
    ∑ i < n, w i * points X i (A i) < ∑ i < n, w i * points X i (A' i).
  Proof.
    unfold improves, own_points, table. intros H W. tests. destruct H0 as (i & Hi & ?).
    assert (L : ∀ j < n, w j * points X j (A j) <= w j * points X j (A' j)) by (intros j Hj; at_index Hj; nia).
    pose proof (sum_gap _ _ _ i L Hi). specialize (W i Hi). cbv beta in *. nia.
  Qed.

  Lemma domination_sound A better : check_domination A better = true -> ~ pareto_optimal X A.
  Proof. intros [V%valid_allowed I%improves_spec]%andb_prop H. apply (H _ V I). Qed.

  Lemma undominated_sound A r : check_undominated A r = true -> pareto_optimal X A.
  Proof.
    intros R A' HA D%improves_spec. pose proof (improves_sum _ _ (fun _ => 1) D ltac:(easy)) as S.
    apply (none_allowed_spec _ _ _ _ _ _ A' R); [|easy| |].
    - apply total_goal_sound; [easy|]. intros c N. apply some_spec.
      destruct (sum_less n (own_points X A) (fun i => 1 * c i)) as (i & ? & ?); [unfold dot in N|exists i]; lia.
    - intros i Hi level [= <-]. unfold improves in D. tests. now apply Z.leb_le, D.
    - exists 0. split; [now left|]. cbv beta in S. rewrite sum_scale in S. unfold own_points, table, points, beaten_at, total_goal, dot in *. lia.
  Qed.

  Lemma weights_fractional A weights : check_weights A weights = true -> fractionally_pareto_optimal X A.
  Proof.
    unfold check_weights. set (w := numbers weights). intros H pieces A' ? F D%improves_spec. tests.
    apply (improves_sum _ _ w) in D; [|intros i ?%H2; lia]. apply Z.lt_nge in D. apply D. unfold points, dot.
    rewrite !(sum_ext n (fun i => w i * _) _ (fun i _ => eq_sym (sum_scale _ _ _))), !(sum_exchange n m).
    apply sum_le. intros k Hk. at_index Hk. tests. destruct F as [N <-]. set (held := ∑ i < n, w i * (row X i k * A i k)) in *.
    transitivity (∑ i < n, held * A' i k); [apply sum_le; intros i Hi; at_index Hi; nia|].
    rewrite sum_scale, Z.mul_comm. unfold held. rewrite <- sum_scale. apply sum_le. lia.
  Qed.
  Lemma fractional_whole A : single X = true -> fractionally_pareto_optimal X A -> pareto_optimal X A.
  Proof.
    intros S H A' HA D. apply (H 1 A'); [easy|now apply single_allowed|]. rewrite <- improves_spec in *.
    unfold improves, own_points, table in *. tests. destruct D0 as (i & ? & ?).
    assert (E : forall i, points X i (fun k => 1 * A i k) = points X i (A i)) by (intros; apply dot_ext; lia).
    unfold at_agent. apply andb_true_iff. split; [apply all_spec; intros|apply some_spec; exists i]; rewrite E; auto.
  Qed.
  Lemma weights_sound A weights : check_weights A weights = true -> pareto_optimal X A.
  Proof. intros H. apply fractional_whole; [unfold check_weights in H; now tests|eauto using weights_fractional]. Qed.

  Lemma fractional_trade_sound A moved receivers parts :
    check_fractional_trade A moved receivers parts = true -> ~ fractionally_pareto_optimal X A.
  Proof.
    intros [[_ F]%andb_prop D%improves_spec]%andb_prop H. refine (H _ _ (proj1 (denominator_spec _ _)) _ D).
    tests. intros k Hk. at_index Hk. tests. split; [intros; now apply Z.leb_le, F|now apply Z.eqb_eq].
  Qed.
End Pareto.
