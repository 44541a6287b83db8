(** That nothing is allowed, even by some of the terms. *)
Require Export Tree.

Definition picked {X} (l : list X) (places : list nat) : list X :=
  flat_map (fun place => match nth_error l place with Some x => [x] | None => [] end) places.
Lemma picked_among {X} (l : list X) places x : In x (picked l places) -> In x l.
Proof. intros (place & _ & I)%in_flat_map. destruct nth_error eqn:E; [destruct I as [<-|[]]; eauto using nth_error_In|easy]. Qed.

Definition demanding (r : requirement) : side_condition := linear_cut (fun i k => when (0 <? fst r i k) 1) (snd r).
Lemma demands_obeyed T A required f : Forall (fulfils T A) required -> In f (map demanding required) -> obeys T A f.
Proof. rewrite Forall_forall. intros M (r & <- & I%M)%in_map_iff. now apply linear_obeyed. Qed.

Section Clash.
  Variables (T : terms) (c : clash).
  Notation n := (agents T).
  Notation m := (objects T).

  (** An object whose supply is left out has more copies than any term could ask for. *)
  Definition only : terms :=
    let asked := total_of (fun c => ∑ place < height c, at_least (bounds (row_at c place))) (quota_rows T true) + ∑ i < n, sum m (pinned T i) in
    let ample := greatest m (fun k => most (supplies T k)) 1 + Z.max 0 asked in
    let kept l := table n (fun i => member i l) in let barred := kept (kept_forbidden c) in let pins := kept (kept_pinned c) in
    Terms n m (entitlement T) (table m (fun k => if member k (kept_supplies c) then supplies T k else Supply 0 ample false 0))
          (table n (fun i => if member i (kept_sizes c) then size_of T i else Range 0 None))
          (fun i => if barred i then forbidden T i else nothing) (fun i => if pins i then pinned T i else nothing)
          (picked (limits T) (kept_limits c)) [] (cash T)
          (let plain := length (limits T) in picked (weighted_limits T) (map (fun place => place - plain) (filter (Nat.leb plain) (kept_limits c)))%nat)
          (picked (teams T) (kept_teams c)) (priorities T) (merit T) T.
  Definition check_clash (required : list requirement) (r : refutation) : bool :=
    indices m (kept_supplies c) && forallb (indices n) [kept_sizes c; kept_forbidden c; kept_pinned c]
    && indices (length (limits T) + length (weighted_limits T)) (kept_limits c) && indices (length (teams T)) (kept_teams c)
    && none_obeying only (has_sizes T) (fun _ => nothing) no_goal None (map demanding required) (fun _ => Some 0) r.

  Lemma only_allows A : allowed T A -> allowed only A.
  Proof.
    intros HA. assert (Kept : forall l, In l (limits only) -> In l (limits T)).
    { intros l [I%picked_among|[]]%in_app_or. exact I. }
    pose proof HA as (F & S & L & Opens & Weighs & Teams). split; [|split; [|split]].
    - intros i Hi. destruct (F i Hi) as [O Q]. split.
      + intros k ?%O. simpl. unfold table. cases; simpl; lia.
      + intros set r [[= <- <-]|(l & E & [I%Kept ?]%filter_In)%in_map_iff].
        * unfold table. destruct member; [apply Q; now left|]. apply andb_true_iff. split; [now apply Z.leb_le, (count_nonneg T)|easy].
        * apply Q. right. apply in_map_iff. exists l. now rewrite filter_In.
    - intros k Hk. simpl in *. unfold table. destruct member; [auto|]. simpl. specialize (S k Hk).
      pose proof (proj2 (greatest_bounds m (fun k => most (supplies T k)) 1) k Hk). split; [eauto using sum_nonneg, allowed_nonneg|cbv beta in *; lia].
    - intros l I%Kept. now apply L.
    - split; [|split].
      + intros k ?%Opens. simpl. unfold table. destruct member; simpl; lia.
      + intros l weight group I%picked_among. now apply Weighs.
      + intros team a b I%picked_among. now apply Teams.
  Qed.
  Lemma clash_sound required r A : check_clash required r = true -> allowed T A -> ~ Forall (fulfils T A) required.
  Proof.
    intros [_ R]%andb_prop HA%only_allows M. apply (none_obeying_spec _ _ _ _ _ _ _ _ A R (no_goal_sound _) HA); [| |apply no_goal_beaten].
    - intros f [|I]; [easy|]. now apply (demands_obeyed only A required).
    - intros i _ level [= <-]. now apply sum_nonneg.
  Qed.
End Clash.
