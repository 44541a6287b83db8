(** Envy-freeness, exactly and up to one object, and the linear rows that it implies. *)
Require Export Appraisal Rows.

Inductive excuse := NoObject | SomeObject | AnyObject.

Section Envy.
  Variable X : setting.
  Notation n := (agents X).
  Notation m := (objects X).
  Notation e := (entitlement X).

  Definition at_ease (x : excuse) (A : allocation) : nat -> nat -> bool :=
    let own := own_points X A in let held := table n (fun j => support m (A j)) in let views := table n (view_of X) in
    fun i j =>
      let V := views i in let w := row X i in let seen := appraise X i V (held j) (A j) in
      let enough own seen := seen * e i <=? own * e j in
      enough (own i) seen ||
      let objects := filter (fun k => w k <? 0) (held i) ++ filter (is_good X i) (held j) in
      let ends k := if w k <? 0 then enough (own i - w k) seen
                    else enough (own i) match maxima V with [] => seen - w k | _ => appraise X i V (held j) (without k (A j)) end in
      match x with NoObject => false | SomeObject => existsb ends objects | AnyObject => forallb ends objects end.
  Definition check_no_envy (x : excuse) (A : allocation) : bool := let fine := at_ease x A in all n (fun i => at_agent i (all n (fine i))).
  Definition check_envy (x : excuse) (A : allocation) (i j : nat) : bool := (i <? n)%nat && (j <? n)%nat && negb (at_ease x A i j).
  Definition free_of (x : excuse) := match x with NoObject => envy_free X | SomeObject => ef1 X | AnyObject => efx X end.

  (** Every bundle of [j]'s keeps within [i]'s maxima, so she appraises it by its sum. *)
  Definition sums_fairly (i j : nat) : bool :=
    let theirs := (sized X, size_of X j) :: map (fun l => (entry (counted l), allowance l)) (filter (fun l => member j (holders l)) (limits X)) in
    forallb (fun q => match at_most (snd q) with
                      | Some top => existsb (fun q' => match at_most (snd q') with
                                                       | Some most => (most <=? top) && all m (fun k => eqb (fst q k) (fst q' k))
                                                       | None => false end) theirs
                      | None => true end) (quotas X i).
  Definition envy_row (i j : nat) : linear_row :=
    Row (Weighted [i; j] (fun a => dense (fun k => (when (a =? i)%nat (e j) - when (a =? j)%nat (e i)) * when (negb (forbidden X i k)) (row X i k))))
        (Range 0 None) (fun _ => sums_fairly i j).
  Definition envy_rows : list constraint := map (fun i => Block n (envy_row i)) (seq 0 n).

  Hypothesis ok : sound X.

  Lemma dot_without f k B : (k < m)%nat -> dot m f (without k B) = dot m f B - f k.
  Proof. intros. unfold dot, without. rewrite <- (sum_pick m f k), <- sum_sub by easy. apply sum_ext. intros. cases; lia. Qed.
  Lemma content_spec i j own B0 B : (i < n)%nat -> (j < n)%nat -> (∀ k < m, 0 <= B k <= B0 k) ->
    content X i own j B <-> appraise X i (view_of X i) (support m B0) B * e i <= points X i own * e j.
  Proof.
    intros Hi Hj HB. destruct (appraise_is_best X i ok Hi _ _ HB) as (Most & C & T & E). pose proof (entitled X ok i Hi). split.
    - intros H'. rewrite <- E. now apply part_le, H'.
    - intros H' C' ?%Most. apply part_le; auto. nia.
  Qed.

  Definition eased (x : excuse) (A : allocation) (i j : nat) := content X i (A i) j (A j) \/
    match x with
    | NoObject => False
    | SomeObject => ∃ k < m, removable X A i j k = true /\ relieved X A i j k
    | AnyObject => ∀ k < m, removable X A i j k = true -> relieved X A i j k
    end.
  Lemma free_of_spec x A : free_of x A <-> ∀ i < n, ∀ j < n, eased x A i j.
  Proof. destruct x; try easy. unfold eased. split; intros H i Hi j Hj; [left|destruct (H i Hi j Hj)]; now auto. Qed.
  Lemma at_ease_spec x A i j : allowed X A -> (i < n)%nat -> (j < n)%nat -> at_ease x A i j = true <-> eased x A i j.
  Proof.
    intros HA Hi Hj. unfold at_ease, eased, own_points, table. set (objects := _ ++ _). set (ends := fun k => if _ <? 0 then _ else _).
    assert (Held : ∀ k < m, 0 <= A j k <= A j k) by (intros; split; eauto using allowed_nonneg, Z.le_refl).
    rewrite orb_true_iff, Z.leb_le, (content_spec i j _ _ _ Hi Hj Held).
    assert (Objects : forall k, In k objects <-> (k < m)%nat /\ removable X A i j k = true).
    { intros k. unfold objects, removable, is_good. rewrite in_app_iff, !filter_In, !in_support. destruct (lt_dec k m) as [Hk|]; [|tauto].
      destruct (value_sign X ok i k Hi Hk) as [-> ->]. specialize (Held k Hk). pose proof (allowed_nonneg X A i k HA Hi Hk). cases; lia. }
    assert (Ends : forall k, In k objects -> ends k = true <-> relieved X A i j k).
    { intros k [Hk R]%Objects. unfold ends, relieved, removable in *. destruct (value_sign X ok i k Hi Hk) as [_ N]. rewrite N in *. destruct (row X i k <? 0).
      - rewrite (content_spec i j _ _ _ Hi Hj Held). unfold points. rewrite dot_without by easy. apply Z.leb_le.
      - assert (Less : ∀ k' < m, 0 <= without k (A j) k' <= A j k') by (intros k' ?%Held; unfold without; destruct (Nat.eqb_spec k' k); subst; simpl; lia).
        rewrite (content_spec i j _ _ _ Hi Hj Less), Z.leb_le. destruct (maxima _) eqn:M; [|easy].
        rewrite !appraise_unbounded, dot_without by (try intros k' ?%Less; auto; lia). cases; lia. }
    clearbody objects ends. apply or_iff_compat_l. destruct x; [easy|rewrite existsb_exists|rewrite forallb_forall]; split.
    - intros (k & I & ?%Ends); [|easy]. apply Objects in I. now exists k.
    - intros (k & ? & ? & ?). exists k. rewrite Ends, Objects; [|apply Objects]; auto.
    - intros H k ? ?. apply Ends, H; now apply Objects.
    - intros H k I. apply Ends; [easy|]. apply Objects in I. now apply H.
  Qed.
  Lemma no_envy_sound x A : allowed X A -> check_no_envy x A = true -> free_of x A.
  Proof. unfold check_no_envy. intros HA H. apply free_of_spec. intros i Hi j Hj. tests. specialize (H i Hi). tests. apply at_ease_spec; auto. Qed.
  Lemma envy_sound x A i j : allowed X A -> check_envy x A i j = true -> ~ free_of x A.
  Proof.
    unfold check_envy. rewrite free_of_spec. intros HA H F. enough (at_ease x A i j = true) by lia. apply at_ease_spec, F; auto; lia.
  Qed.

  Lemma limit_above A l j : allowed X A -> In l (limits X) -> member j (holders l) = true -> (j < n)%nat ->
    not_above (allowance l) (count X (counted l) (A j)) = true.
  Proof.
    intros HA I M Hj. pose proof HA as (F & _ & L & _). destruct (together l) eqn:E.
    - specialize (L l I E). pose proof (sum_term n (fun i => when (member i (holders l)) (count X (counted l) (A i))) j) as S. cbv beta in S. rewrite M in S.
      specialize (S ltac:(intros; cases; [now apply count_nonneg|easy]) Hj). unfold within, not_above in *. simpl in S. destruct (at_most _); lia.
    - eapply andb_prop, (F j Hj). right. apply in_map_iff. exists l. split; [easy|]. apply filter_In. unfold alone. now rewrite M, E.
  Qed.
  Lemma envy_rows_met A r : allowed X A -> envy_free X A -> In r envy_rows -> met X A r.
  Proof.
    intros HA Free (i & <- & [_ Hi]%in_seq)%in_map_iff j Hj Fair. simpl in Hi, Hj, Fair. unfold sums_fairly in Fair. tests.
    set (seen a k := when (negb (forbidden X i k)) (A a k)). assert (Held : ∀ k < m, 0 <= A j k) by eauto using allowed_nonneg.
    assert (T : takeable X i (A j) (seen j)).
    { split; [intros k ?%Held; unfold seen; cases; lia|]. intros set r I%Fair. unfold not_above. cbn [fst snd] in I. destruct (at_most r) as [top|]; [|easy].
      apply existsb_exists in I as ([set' r'] & I & H). cbn [fst snd] in H. assert (N : not_above r' (count X set' (A j)) = true).
      { destruct I as [[= <- <-]|(l & [= <- <-] & [? ?]%filter_In)%in_map_iff]; [|now apply limit_above]. eapply andb_prop, HA; [easy|now left]. }
      unfold not_above in N. destruct (at_most r'); [|easy]. tests.
      enough (count X (fun k => set k && positive (value X i k)) (seen j) <= count X set' (A j)) by lia.
      apply sum_le. intros k Hk. at_index Hk. apply eqb_prop in H0. unfold seen. cases; lia. }
    apply (Free i Hi j Hj), part_le in T; auto. apply andb_true_iff. split; [|easy]. apply Z.leb_le. unfold level_of, coefficient. simpl.
    rewrite (sum_ext n _ (fun a => when (a =? i)%nat (e j * points X i (seen a)) - when (a =? j)%nat (e i * points X i (seen a)))).
    - rewrite sum_sub, !sum_pick by easy. replace (points X i (seen i)) with (points X i (A i)); [lia|].
      apply dot_ext. intros k Hk. destruct HA as [F _]. destruct (F i Hi) as [O _]. specialize (O k Hk). unfold seen. f_equal. cases; lia.
    - intros a _. rewrite (dot_ext m _ (fun k => (when (a =? i)%nat (e j) - when (a =? j)%nat (e i)) * row X i k) _ (seen a))
        by (intros; unfold seen; cases; lia).
      unfold points, dot. rewrite (sum_ext m _ _ (fun k _ => eq_sym (Z.mul_assoc _ _ _))), sum_scale. cases; lia.
  Qed.
End Envy.
