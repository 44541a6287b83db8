(** Beating a sorted list of utilities within its lowest places. A stage is the level at which that happens. *)
Require Export Utilitarian Sorting.
From Coq Require Import Wf_nat.

Fixpoint first_difference (n : nat) (f g : nat -> Z) : nat :=
  match n with O => O | S i => let p := first_difference i f g in if (p =? i)%nat && (f i =? g i) then n else p end.
Lemma first_difference_spec n f g : let p := first_difference n f g in (p <= n)%nat /\ (∀ q < p, f q = g q) /\ ((p < n)%nat -> f p <> g p).
Proof.
  induction n as [|n (? & E & ?)]; simpl; [repeat split; intros; lia|]. destruct (Nat.eqb_spec (first_difference n f g) n) as [Same|]; simpl.
  - rewrite Same in *. destruct (Z.eqb_spec (f n) (g n)); repeat split; auto; try lia.
    intros q ?. destruct (Nat.eq_dec q n); [congruence|apply E; lia].
  - repeat split; auto; lia.
Qed.
Definition minimum (l : list Z) : Z := match l with [] => 0 | x :: r => fold_right Z.min x r end.
Lemma minimum_le l x : In x l -> minimum l <= x.
Proof. destruct l as [|a l]; [easy|]. simpl. induction l; simpl; intuition lia. Qed.
Definition rounded_up (a b : Z) : Z := - (- a / b).
Lemma rounded_up_le a b x : 0 < b -> rounded_up a b <= x <-> a <= b * x.
Proof. intros. unfold rounded_up. pose proof (Z.div_mod (- a) b). pose proof (Z.mod_pos_bound (- a) b). nia. Qed.
Lemma sum_from n p f c : (p <= n)%nat -> ∑ q < n, (if (q <? p)%nat then f q else c) = sum p f + Z.of_nat (n - p) * c.
Proof.
  induction 1; [|cbn [sum]; rewrite IHle, (proj2 (Nat.ltb_ge _ _)), Nat.sub_succ_l by easy; lia].
  rewrite (sum_ext _ _ f), Nat.sub_diag; intros; cases; lia.
Qed.

Section Goal.
  Variables (n places : nat) (f u : nat -> Z).
  Definition listed (v : nat -> Z) : nat -> Z := in_order n (fun i => f i * v i).
  Definition ahead (L V : nat -> Z) (p : nat) := (p < places)%nat /\ (∀ q < p, V q = L q) /\ L p < V p.

  Definition list_scoring (L : nat -> Z) (levels : list Z) (message : scores) (open : list Z) : option scoring :=
    let paid := filter (fun s => 0 <? snd s) (combine (flat_map (fun level => [level; level + 1]) levels) (bonuses message)) in
    let earned := table places (fun q => stepped paid (L q)) in
    let needs := map (fun p => sum p earned + Z.of_nat (n - p) * stepped paid (L p + 1))
                     (filter (fun p => existsb (Z.eqb (L p)) open) (seq 0 places)) in
    let steps := cached (fun factor => map (fun s => (rounded_up (fst s) factor, snd s)) paid) in
    if (precision message =? 0) && forallb (Z.leb 0) (bonuses message) && (length (bonuses message) <=? 2 * length levels)%nat
    then Some (by_steps (fun i => steps (f i)) (minimum needs)) else None.
  Definition list_goal : goal :=
    let L := listed u in let levels := nodup Z.eq_dec (map L (seq 0 places)) in
    Goal (fun level v => exists p, L p = level /\ ahead L (listed v) p) levels u
         (fun c => let C := listed c in let p := first_difference places L C in (p <? places)%nat && (L p <? C p))
         None (fun a b => f a =? f b)
         (* Agents whose ceilings match the start of the list must be at them, and the rest must reach its next entry. *)
         (fun low high => let level := L (Nat.min (first_difference places L (listed high)) (pred places)) in
                          fun i => Z.max (low i) (Z.min (high i) (rounded_up level (f i))))
         (list_scoring L levels) (fun _ _ => None).

  (** In a tie, the scores add up to just what they do now. *)
  Definition list_tie (message : scores) : option scoring :=
    let L := listed u in
    option_map (fun sc => Scoring (score sc) (jumps sc) (least sc) (∑ i < n, score sc i (u i)))
               (list_scoring L (nodup Z.eq_dec (map L (seq 0 places))) message []).

  Hypothesis within_list : (places <= n)%nat.
  Hypothesis factors_positive : ∀ i < n, 0 < f i.

  Lemma listed_le v c : (∀ i < n, v i <= c i) -> ∀ q < n, listed v q <= listed c q.
  Proof. intros H q. apply in_order_le. intros i Hi. at_index Hi. nia. Qed.
  Lemma differs_first L V C p : ahead L V p -> (∀ q < n, V q <= C q) ->
    let d := first_difference places L C in (d <= p)%nat /\ L d < C d /\ L d <= V d /\ ∀ q < d, V q = C q.
  Proof.
    intros (Hp & E & G) H d. destruct (first_difference_spec places L C) as (? & Same & Off). fold d in Same, Off.
    assert (d <= p)%nat by (specialize (Same p); specialize (H p); lia).
    assert (L d <= V d) by (destruct (Nat.eq_dec d p) as [->|]; [|rewrite E]; lia).
    specialize (H d). repeat split; try lia. intros q ?. rewrite E, Same; lia.
  Qed.

  Lemma stepped_listed paid v :
    ∑ i < n, stepped (map (fun s => (rounded_up (fst s) (f i), snd s)) paid) (v i) = ∑ q < n, stepped paid (listed v q).
  Proof.
    unfold listed. rewrite (sum_in_order n (fun i => f i * v i) (stepped paid)). apply sum_ext. intros i Hi.
    unfold stepped. rewrite total_map. apply total_ext. intros s _. simpl.
    pose proof (rounded_up_le (fst s) (f i) (v i) (factors_positive i Hi)). cases; lia.
  Qed.
  Lemma list_tie_earned v message sc : (∀ q < n, listed v q = listed u q) -> list_tie message = Some sc -> earns n sc v.
  Proof.
    unfold list_tie, list_scoring, table, cached. set (paid := filter (fun s => 0 <? snd s) _). intros Same H.
    destruct (_ && _) in H; [|easy]. injection H as <-. assert (Paid : forall s, In s paid -> 0 <= snd s) by (intros s [_ ?]%filter_In; lia). clearbody paid.
    apply (earns_by_steps n (fun i => map (fun s => (rounded_up (fst s) (f i), snd s)) paid)); [now intros i s (? & <- & ?%Paid)%in_map_iff|].
    rewrite !stepped_listed. apply sum_le. now intros q ->%Same.
  Qed.

  Lemma list_goal_sound : sound_goal n list_goal.
  Proof.
    split; cbn [list_goal beaten_at beaten_by goal_total alike raised scoring_of]; try easy; set (L := listed u).
    - intros s v c (p & _ & H) B. pose proof (differs_first _ _ _ _ H (listed_le _ _ B)). destruct H. cbv zeta in *. lia.
    - intros s v v' a b Ha Hb E U (p & ? & Hp & H & ?). exists p. split; [easy|].
      assert (S : ∀ q < n, listed v' q = listed v q).
      { intros. apply (in_order_exchanged n a b); auto. intros. rewrite U, (exchanged_same f); auto; lia. }
      repeat split; intros; rewrite ?S; auto; lia.
    - intros s v low high (p & _ & H) B i Hi. assert (U : ∀ i < n, v i <= high i) by apply B.
      destruct (differs_first _ _ _ _ H (listed_le _ _ U)) as (? & _ & Level & Same). destruct H as [? _].
      set (d := first_difference _ _ _) in *. rewrite Nat.min_l by lia.
      assert (S : ∑ j < n, Z.min (f j * high j) (L d) <= ∑ j < n, Z.min (f j * v j) (L d)).
      { rewrite <- (sum_in_order n (fun j => f j * v j) (fun x => Z.min x (L d))), <- (sum_in_order n (fun j => f j * high j) (fun x => Z.min x (L d))).
        apply sum_le. intros q ?. specialize (Same q). pose proof (in_order_rises n (fun j => f j * v j) d q). unfold listed in *. lia. }
      assert (M : ∀ j < n, Z.min (f j * v j) (L d) <= Z.min (f j * high j) (L d)).
      { intros j Hj. at_index Hj. apply Z.min_le_compat_r. nia. }
      pose proof (sum_gap _ _ _ i M Hi). at_index Hi. pose proof (rounded_up_le (L d) (f i) (v i) factors_positive). cbv beta in *. nia.
    - intros s v message open sc (p & <- & Hp & Same & G) I H. unfold list_scoring, table, cached in H.
      set (paid := filter (fun s => 0 <? snd s) _) in H. passed H. injection H as <-.
      assert (Paid : forall s, In s paid -> 0 <= snd s) by (intros s [_ ?]%filter_In; lia). clearbody paid.
      apply earns_by_steps; [now intros i s (? & <- & ?%Paid)%in_map_iff|].
      rewrite stepped_listed. etransitivity.
      + apply minimum_le, in_map, filter_In. split; [apply in_seq with (n := p); lia|]. apply existsb_exists. exists (L p). split; [easy|lia].
      + rewrite <- sum_from by lia. apply sum_le. intros q ?. specialize (Same q). pose proof (in_order_rises n (fun j => f j * v j) p q).
        unfold listed in Same, G |- *. cases; apply stepped_rises; auto; lia.
  Qed.
End Goal.

Section Leximin.
  Variables (P : problem) (units : nat -> Q) (u : nat -> Z) (places : nat).
  Notation n := (agents P).
  Notation parts := (fun i => units i / entitlement P i)%Q.
  (** The factors are even, so that the number after a level is not a level. *)
  Definition even_factors : nat -> Z := let s := scale n parts in table n (fun i => 2 * wholes s i).
  Definition leximin_goal : goal := list_goal n places even_factors u.

  Hypothesis within_list : (places <= n)%nat.
  Hypothesis units_positive : ∀ i < n, (0 < units i)%Q /\ 0 < entitlement P i.
  Lemma even_factors_positive : ∀ i < n, 0 < even_factors i.
  Proof.
    intros i Hi. enough (0 < wholes (scale n parts) i) by (unfold even_factors, table; lia).
    destruct (units_positive i Hi) as [? ?%Qpositive]. apply scale_positive, Qlt_shift_div_l; auto.
  Qed.
  Lemma leximin_goal_sound : sound_goal n leximin_goal.
  Proof. apply list_goal_sound; [easy|apply even_factors_positive]. Qed.
  Lemma ranked_listed v U V : stands_for n units u U -> stands_for n units v V -> ∀ p < n,
    (ranked P V p == ranked P U p <-> listed n even_factors v p = listed n even_factors u p)
    /\ ((ranked P U p < ranked P V p)%Q <-> listed n even_factors u p < listed n even_factors v p).
  Proof.
    intros HU HV. destruct (scale_keeps_proportions n parts) as [G E]. unfold even_factors, table.
    set (s := scale n parts) in *. set (f := fun i => 2 * wholes s i). assert (C : (0 < grain s * (1 # 2))%Q) by lra.
    assert (R : forall z Z, stands_for n units z Z -> ∀ p < n, ranked P Z p == grain s * (1 # 2) * listed n f z p).
    { intros z Z H p. apply lowest_in_order; [easy|]. intros i Hi. unfold f. rewrite (H i Hi), !inject_Z_mult.
      transitivity (units i / entitlement P i * z i)%Q; [unfold Qdiv; ring|]. rewrite (E i Hi). change (inject_Z 2) with 2%Q. ring. }
    intros p Hp. rewrite (R _ _ HU p Hp), (R _ _ HV p Hp), Qmult_inj_l, Qmult_lt_l, <- Zlt_Qlt by lra. split; [apply inject_Z_injective|easy].
  Qed.
  Lemma leximin_tie_earned v U V message sc : stands_for n units u U -> stands_for n units v V ->
    ~ greater_list P n V U -> ~ greater_list P n U V -> list_tie n places even_factors u message = Some sc -> earns n sc v.
  Proof.
    intros HU HV Up Down. apply list_tie_earned; auto using even_factors_positive. intros q Hq. apply (ranked_listed v U V); auto.
    induction q as [q IH] using lt_wf_ind. destruct (Q_dec (ranked P V q) (ranked P U q)) as [[|]|]; [destruct Down|destruct Up|easy];
      exists q; repeat split; auto; intros r ?; rewrite IH by lia; easy.
  Qed.
  Lemma leximin_goal_spec v U V : stands_for n units u U -> stands_for n units v V ->
    (greater_list P places V U -> beaten leximin_goal v) /\ (beaten_by leximin_goal v = true -> greater_list P places V U).
  Proof.
    intros HU HV. pose proof (fun p Hp => proj1 (ranked_listed v U V HU HV p Hp)) as Eq. pose proof (fun p Hp => proj2 (ranked_listed v U V HU HV p Hp)) as Lt.
    unfold leximin_goal. set (f := even_factors) in *.
    split.
    - intros (p & Hp & Same & L). exists (listed n f u p). split; [apply nodup_In, in_map, in_seq; lia|].
      exists p. repeat split; [easy|intros; apply Eq|apply Lt]; auto; lia.
    - intros [Hp%Nat.ltb_lt L%Z.ltb_lt]%andb_prop. eexists. split; [exact Hp|]. split; [|apply Lt; [lia|easy]].
      intros q Hq. apply Eq; [lia|]. symmetry. now apply (first_difference_spec places).
  Qed.
End Leximin.
