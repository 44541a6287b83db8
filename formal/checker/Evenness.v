(** A linear row that follows from a bound on the squares of some loads. *)
Require Export Cuts.

(** weight·x² - slope·x is least at the whole number nearest to slope / (2·weight). *)
Definition parabola_bottom (weight slope : Z) : Z := let x := (slope + weight) / (2 * weight) in (weight * x - slope) * x.
Lemma parabola_above W slope x : 0 < W -> parabola_bottom W slope <= W * (x * x) - slope * x.
Proof.
  unfold parabola_bottom. intros HW. cbv zeta.
  pose proof (Z.div_mod (slope + W) (2 * W) ltac:(lia)) as D. pose proof (Z.mod_pos_bound (slope + W) (2 * W) ltac:(lia)) as M.
  set (t := (slope + W) / (2 * W)) in *. set (rest := _ mod _) in *. clearbody t rest.
  enough (0 <= (x - t) * (W * (x + t) - slope)) by nia. replace (W * (x + t) - slope) with (W * (x - t) + W - rest) by lia.
  destruct (Z.lt_trichotomy x t) as [|[->|]]; [apply Z.mul_nonpos_nonpos|lia|apply Z.mul_nonneg_nonneg]; nia.
Qed.

Section Evenness.
  Variables (T : terms) (of_agents : bool) (groups : list (list nat)).
  Notation n := (agents T).
  Notation m := (objects T).

  Lemma by_member (f : nat -> Z) (A : allocation) :
    ∑ i < n, dot m (fun k => when (sized T k) (f (if of_agents then i else k))) (A i) = ∑ x < (side_size T of_agents), f x * carried T of_agents A x.
  Proof.
    unfold side_size, carried. destruct of_agents.
    - apply sum_ext. intros. unfold dot, count. rewrite <- sum_scale. apply sum_ext. intros. cases; lia.
    - rewrite dot_columns. apply sum_ext. intros. cases; lia.
  Qed.

  (** The squares add up to no more than a number. A group's slope is the sum of its members' numbers. *)
  Definition even_cut (most : Z) : side_condition := fun _ c =>
    let (own, other) := if of_agents then (agent_slopes c, cut_slopes c) else (cut_slopes c, agent_slopes c) in
    match listed_in (if of_agents then n else if cash T then pred m else m) own with
    | Some number => let weight := cut_weight c in let slope := total_of number in
      let having := index (fun g => g) groups in let falling := table (side_size T of_agents) (fun x => - total_of slope (having x)) in
      if (0 <? weight) && is_absent other && is_absent (cut_scores c) && is_absent (cut_wishes c)
      then Some (Inequality (fun i k => when (sized T k) (falling (if of_agents then i else k)))
                            (total_of (fun g => parabola_bottom weight (slope g)) groups - weight * most))
      else None
    | None => None
    end.
  Lemma even_obeyed A most : squares T of_agents groups A <= most -> obeys T A (even_cut most).
  Proof.
    unfold even_cut. intros L b c r _ H. destruct (if of_agents then (agent_slopes c, _) else _) as [own other].
    destruct listed_in as [number|]; [|easy]. cbv zeta in H. passed H. injection H as <-. assert (HW : 0 < cut_weight c) by lia. clear E.
    unfold satisfies. cbn [right_side factors]. rewrite by_member. unfold table. set (W := cut_weight c) in *. set (slope := total_of number).
    rewrite (sum_ext _ _ (fun x => total_of (fun g => - slope g * if member x g then carried T of_agents A x else 0) groups)).
    - rewrite total_exchange. enough (total_of (fun g => parabola_bottom W (slope g)) groups <= W * squares T of_agents groups A
        + total_of (fun g => ∑ x < (side_size T of_agents), - slope g * if member x g then carried T of_agents A x else 0) groups) by nia.
      change (squares T of_agents groups A) with (total_of (fun g => group_load T of_agents A g * group_load T of_agents A g) groups).
      rewrite <- total_scale, <- total_add. apply total_le. intros g _. rewrite sum_scale. fold (group_load T of_agents A g).
      pose proof (parabola_above W (slope g) (group_load T of_agents A g) HW). lia.
    - intros x _. rewrite total_index, Z.mul_comm, Z.mul_opp_r, <- Z.mul_opp_l, <- total_scale. apply total_ext. intros. cases; lia.
  Qed.
End Evenness.
