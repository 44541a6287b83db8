(** Agents whose bundles may be exchanged, under all the terms. *)
Require Export Optima.

Section Shuffles.
  Variable T : terms.
  Notation n := (agents T).

  Definition without_joint_terms : terms :=
    Terms n (objects T) (entitlement T) (fun k => let s := supplies T k in Supply (fewest s) (most s) (seats s) 0) (size_of T) (forbidden T) (pinned T)
          (single_limits T) (grouped_limits T) (cash T) [] [] [] (merit T) T.
  Definition weighs_alike (a b : nat) (l : weighted_limit) : bool :=
    eqb (member a (holders (fst l))) (member b (holders (fst l))) && all (objects T) (fun k => snd l a k =? snd l b k).
  Definition are_alike (a b : nat) : bool :=
    same_role without_joint_terms a b && forallb (weighs_alike a b) (weighted_limits T)
    && forallb (fun team => negb (member a team || member b team)) (teams T).

  Lemma weight_swapped a b l w g g' A : (a < n)%nat -> (b < n)%nat -> (∀ k < objects T, w a k = w b k) -> (forall i, member i g = member (exchanged a b i) g') ->
    weight_held T l w g (swapped a b A) = weight_held T l w g' A.
  Proof.
    intros Ha Hb Same H. apply (sum_exchanged n a b); [easy..|]. intros i _. rewrite H. f_equal. apply sum_ext. intros k Hk.
    now rewrite (exchanged_same (fun i => w i k)) by auto.
  Qed.
  Lemma alike_sound a b : are_alike a b = true -> interchangeable T a b.
  Proof.
    intros [[Role Weighted]%andb_prop Teams]%andb_prop A (F & S & L & Open & W & J). rewrite forallb_forall in Weighted, Teams.
    destruct (role_below _ _ _ Role) as [Ha Hb]. change (agents without_joint_terms) with n in *. change (allowed T (swapped a b A)).
    destruct (allowed_swapped _ _ _ Role A) as (F' & S' & L' & _).
    { split; [exact F|]. split; [exact S|]. split; [exact L|]. split; [intros k _; simpl; lia|now split]. }
    split; [exact F'|]. split; [exact S'|]. split; [exact L'|]. split; [|split].
    - intros k Hk. rewrite (sum_exchanged n a b (fun i => A i k)); auto.
    - intros l w g I G. destruct (andb_prop _ _ (Weighted _ I)) as [Same%eqb_prop Equal]. cbn [fst snd] in Same, Equal.
      assert (∀ k < objects T, w a k = w b k) by (rewrite all_spec in Equal; intros; now apply Z.eqb_eq, Equal). specialize (W l w). unfold groups in *.
      assert (Holders : forall i, member (exchanged a b i) (holders l) = member i (holders l)) by (intros; now apply (exchanged_same (fun i => member i (holders l)))).
      destruct (together l).
      + destruct G as [<-|[]]. rewrite (weight_swapped a b l w _ (holders l)) by auto. apply W; [easy|now left].
      + apply in_map_iff in G as (h & <- & Holder%member_spec). rewrite (weight_swapped a b l w _ [exchanged a b h]); [|easy..|].
        * apply W; [easy|]. apply (in_map (fun h => [h])), member_spec. now rewrite Holders.
        * intros i. rewrite !member_one. apply eq_true_iff_eq. rewrite !Nat.eqb_eq. split; [now intros ->|intros E%(f_equal (exchanged a b))].
          now rewrite !exchanged_twice in E.
    - intros team x y I Ix Iy. apply Teams in I as Out. apply negb_true_iff, orb_false_iff in Out as [?%member_false ?%member_false].
      assert (Stays : forall z, In z team -> exchanged a b z = z) by (intros z ?; unfold exchanged; destruct (Nat.eqb_spec z a), (Nat.eqb_spec z b); congruence).
      unfold swapped. rewrite !Stays by easy. now apply (J team).
  Qed.

  Definition can_shuffle (groups : list (list nat)) : bool :=
    let having := index (fun g => g) groups in
    all n (fun i => (length (having i) <=? 1)%nat)
    && forallb (fun g => (length g <=? length (among n g))%nat && forallb (are_alike (hd O g)) (tl g) && (hd O g <? n)%nat) groups.
  Lemma shuffle_sound groups : can_shuffle groups = true -> may_shuffle T groups.
  Proof.
    intros [Once Each]%andb_prop. rewrite all_spec in Once. rewrite forallb_forall in Each. split; [intros i Hi; now apply Nat.leb_le, Once|].
    intros g [[Distinct%Nat.leb_le Alike]%andb_prop _]%Each%andb_prop. split.
    - apply (@NoDup_incl_NoDup _ (among n g)); [apply NoDup_filter, seq_NoDup|easy|now intros i ?%in_among].
    - rewrite forallb_forall in Alike. destruct g as [|first rest]; [easy|]. intros j [<-|I]; [|now apply alike_sound, Alike].
      intros A. apply allowed_ext. intros i _ k _. simpl. now destruct (Nat.eqb_spec i first) as [->|].
  Qed.
End Shuffles.
