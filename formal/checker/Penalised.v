(** The goals that take a penalty off a total. Each is a whole number of points, each of which is worth a grain. *)
Require Export Evenness Wishes.
From Coq Require Import Qround.

Definition is_penalised (a : aim) : bool := match a with Even _ _ | Cost _ => true | _ => false end.

Lemma gain_in_grains (grain margin : Q) (old new : Z) : (0 < grain)%Q -> (grain * old + margin < grain * new)%Q -> old + Qfloor (margin / grain) + 1 <= new.
Proof.
  intros G L. set (x := (margin / grain)%Q). assert (M : margin == grain * x) by (unfold x; field; lra). pose proof (Qfloor_le x).
  enough (old + Qfloor x < new) by lia. rewrite Zlt_Qlt, inject_Z_plus. nra.
Qed.

(** [X] is the problem with the aim's values. With a margin it is to be beaten by more than that, and with none to be reached. *)
Definition reaching (X : setting) (a : aim) (A : allocation) (margin : option Q) : side_condition :=
  let lead grain := match margin with Some x => Qfloor (x / grain) + 1 | None => 0 end in
  match a with
  | Even of_agents groups => even_cut X of_agents groups (squares X of_agents groups A - lead 1%Q)
  | Cost off_total => let s := net_scale X off_total in net_cut X off_total (wholes s) (net_points X off_total (wholes s) A + lead (grain s))
  | _ => fun _ _ => None
  end.

Section Penalised.
  Variables (P : problem) (a : aim) (A A' : allocation).
  Hypotheses (ok : well_formed P = true) (HA : allowed P A').
  Notation X := (prepare (valued P a)).

  Lemma better_reaches margin places : better_by P a margin places A' A -> obeys P A' (reaching X a A (Some margin)).
  Proof.
    destruct a as [| | |of_agents groups|off_total| |]; try easy; cbn [better_by reaching]; intros B.
    - apply (even_obeyed P). change (squares (prepare _)) with (squares P).
      pose proof (gain_in_grains 1 margin (squares P of_agents groups A') (squares P of_agents groups A)) as L. lapply L; [|easy]. intros G. lapply G; [lia|lra].
    - set (Y := prepare _). pose proof (prepare_sound (valued P (Cost off_total)) ok) as Sound.
      destruct (net_scaled Y off_total A Sound) as [G Old], (net_scaled Y off_total A' Sound) as [_ New].
      apply (net_obeyed Y); [exact HA|]. rewrite Z.add_assoc. apply gain_in_grains; [easy|]. now rewrite <- Old, <- New.
  Qed.
  Lemma tied_reaches : tied P A' A a -> obeys P A' (reaching X a A None).
  Proof.
    destruct a as [| | |of_agents groups|off_total| |]; try easy; intros [_ Down]; cbn [better_by reaching] in *.
    - apply (even_obeyed P). change (squares (prepare _)) with (squares P). rewrite Z.sub_0_r, Zle_Qle. lra.
    - set (Y := prepare _). pose proof (prepare_sound (valued P (Cost off_total)) ok) as Sound.
      destruct (net_scaled Y off_total A Sound) as [G Old], (net_scaled Y off_total A' Sound) as [_ New].
      apply (net_obeyed Y); [exact HA|]. rewrite Z.add_0_r, Zle_Qle. change (net (valued P _)) with (net Y) in Down. rewrite Old, New in Down. nra.
  Qed.
End Penalised.
