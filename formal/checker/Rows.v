(** The linear rows that every solution meets. *)
Require Export Terms.

Inductive left_side :=
| Size (agent : nat)
| Counting (group : list nat) (set : sparse false)
| Weighted (group : list nat) (weights : nat -> sparse 0).
Record linear_row := Row { side : left_side; bounds : range; usable : unit -> bool (* asked only of a row that is weighed *) }.
(** A block of rows. A row is made only when it is asked for. *)
Record constraint := Block { height : nat; row_at : nat -> linear_row }.
Definition block_of {X} (l : list X) (default : X) (row : X -> linear_row) : constraint :=
  let item := lookup l default in Block (length l) (fun place => row (item place)).
Definition one_row (r : linear_row) : constraint := Block 1 (fun _ => r).
Definition plain_row (s : left_side) (r : range) : linear_row := Row s r (fun _ => true).
Definition members (r : linear_row) : list nat := match side r with Size i => [i] | Counting group _ | Weighted group _ => group end.

Section Rows.
  Variable T : terms.
  Notation n := (agents T).
  Notation m := (objects T).

  Definition coefficient (r : linear_row) (i k : nat) : Z :=
    match side r with Size _ => when (sized T k) 1 | Counting _ set => when (set k) 1 | Weighted _ weights => weights i k end.
  Definition level_of (r : linear_row) (A : allocation) : Z := ∑ i < n, when (member i (members r)) (dot m (coefficient r i) (A i)).
  Definition row_met (A : allocation) (r : linear_row) := usable r tt = true -> within (bounds r) (level_of r A) = true.
  Definition met (A : allocation) (c : constraint) := ∀ place < height c, row_met A (row_at c place).
  Lemma block_met {X} A (l : list X) default row : (forall x, In x l -> row_met A (row x)) -> met A (block_of l default row).
  Proof. intros H place Hp. now apply H, nth_In. Qed.

  (** The utilities, times factors, add up to at least a number. *)
  Definition total_row (f : nat -> Z) (w : nat -> sparse 0) (needed : Z) : constraint :=
    one_row (plain_row (Weighted (seq 0 n) (table n (fun i => times (f i) (w i)))) (Range needed None)).
  Lemma total_row_met A f (w : nat -> sparse 0) needed : needed <= dot n f (fun i => dot m (w i) (A i)) -> met A (total_row f w needed).
  Proof.
    intros N ? _ _. apply andb_true_iff. split; [|easy]. apply Z.leb_le, (Z.le_trans _ _ _ N), sum_le. intros i Hi.
    rewrite (proj2 (member_spec _ _)) by (apply in_seq; lia). unfold dot, coefficient. simpl. rewrite <- sum_scale. apply sum_le. lia.
  Qed.

  Definition weighted_row (p : weighted_limit) (group : list nat) : linear_row :=
    let weights i := mapped (fun k counts => when counts (snd p i k)) (counted (fst p)) (fun _ => eq_refl) in
    plain_row (Weighted group weights) (allowance (fst p)).
  Definition weighted_rows (p : weighted_limit) : constraint := block_of (groups (fst p)) [] (weighted_row p).
  (** A member of a team has as many copies of each object as its first member. *)
  Definition link_rows (first a : nat) : constraint := Block m (fun k =>
    Row (Weighted [a; first] (fun i => only_at k (when (i =? a)%nat 1 - when (i =? first)%nat 1))) (Range 0 (Some 0)) (fun _ => (a <? n) && (first <? n))%nat).
  Definition joint_rows : list constraint :=
    map weighted_rows (weighted_limits T) ++ flat_map (fun team => map (link_rows (hd O team)) (tl team)) (teams T).
  Lemma joint_rows_met A c : jointly T A -> In c joint_rows -> met A c.
  Proof.
    intros (_ & W & G) [([l weight] & <- & I)%in_map_iff|(team & I & (a & <- & Ia)%in_map_iff)%in_flat_map]%in_app_or.
    - apply block_met. intros group Ig _. exact (W _ _ _ I Ig).
    - destruct team as [|b others]; [easy|]. intros k Hk U. simpl in U, Ia, Hk. cbn [hd].
      enough (level_of (row_at (link_rows b a) k) A = 0) as -> by easy. unfold level_of.
      rewrite (sum_ext n _ (fun i => when (i =? a)%nat (A i k) - when (i =? b)%nat (A i k))).
      + rewrite sum_sub, !(sum_pick n (fun i => A i k)), (G _ a b I) by (simpl; auto; lia). lia.
      + intros i _. unfold dot, coefficient. simpl. rewrite (sum_only m _ k); [|easy|intros; cases; lia]. rewrite Nat.eqb_refl.
        destruct (i =? a)%nat, (i =? b)%nat; simpl; destruct (A i k); lia.
  Qed.

  Definition limit_rows (l : limit) : constraint :=
    block_of (if together l then [holders l] else map (fun i => [i]) (filter (fun i => i <? n)%nat (holders l))) []
             (fun group => plain_row (Counting group (counted l)) (allowance l)).
  Definition grouped_rows (g : grouped_limit) : constraint :=
    let group := lookup (agent_groups g) [] in let set := lookup (object_groups g) nothing in let width := Z.of_nat (length (agent_groups g)) in
    Block (length (object_groups g) * length (agent_groups g)) (fun place =>
      plain_row (Counting (group (Z.to_nat (Z.of_nat place mod width))) (set (Z.to_nat (Z.of_nat place / width)))) (each_allowance g)).
  Definition quota_rows (sizes : bool) : list constraint :=
    Block (if sizes then n else O) (fun i => plain_row (Size i) (size_of T i))
    :: map limit_rows (single_limits T) ++ map grouped_rows (grouped_limits T) ++ joint_rows.

  Lemma counting_level group (set : nat -> bool) (A : allocation) :
    ∑ i < n, when (member i group) (dot m (fun k => when (set k) 1) (A i)) = ∑ i < n, when (member i group) (count T set (A i)).
  Proof. apply sum_ext. intros. f_equal. apply sum_ext. intros. cases; lia. Qed.
  Lemma own_level i (set : nat -> bool) (A : allocation) : (i < n)%nat -> ∑ j < n, when (member j [i]) (dot m (fun k => when (set k) 1) (A j)) = count T set (A i).
  Proof. intros Hi. rewrite counting_level, <- (sum_pick n (fun j => count T set (A j)) i Hi). apply sum_ext. intros. now rewrite member_one. Qed.
  Lemma quota_rows_met sizes A c : allowed T A -> In c (quota_rows sizes) -> met A c.
  Proof.
    intros (F & _ & G & J). assert (Joint : forall l, In l (limits T) -> together l = true -> row_met A (plain_row (Counting (holders l) (counted l)) (allowance l))).
    { intros l I E _. rewrite <- (G l I E). f_equal. apply counting_level. }
    intros [<-|[(l & <- & I)%in_map_iff|[(g & <- & I)%in_map_iff|I]%in_app_or]%in_app_or]; [..|now apply joint_rows_met].
    - intros i Hi _. simpl in Hi. destruct sizes; [|lia]. rewrite <- (proj2 (F i Hi) _ _ (or_introl eq_refl)). f_equal. now apply own_level.
    - assert (Il : In l (limits T)) by (apply in_limits; auto). apply block_met. destruct (together l) eqn:E; [intros ? [<-|[]]; auto|].
      intros ? (i & <- & [M%member_spec Hi%Nat.ltb_lt]%filter_In)%in_map_iff _. rewrite <- (proj2 (F i Hi) (counted l) (allowance l)).
      + f_equal. now apply own_level.
      + right. apply in_map_iff. exists l. split; [easy|]. apply filter_In. unfold alone. now rewrite M, E.
    - intros place Hp. simpl in Hp. refine (Joint (Limit _ _ _ true) _ eq_refl). apply in_limits. right. eexists g, _, _.
      set (width := Z.of_nat (length (agent_groups g))). assert (0 < width) by nia.
      pose proof (Z.mod_pos_bound (Z.of_nat place) width). pose proof (Z.div_mod (Z.of_nat place) width).
      split; [easy|]. split; [|split; [|reflexivity]]; apply nth_In; fold width; nia.
  Qed.
End Rows.
