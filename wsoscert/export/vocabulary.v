Require Import Reals ZArith List Bool.
Import ListNotations.
Local Open Scope R_scope.

(* What a statement may use beyond the standard library: roots, and comparisons as tests for `if`. *)

Lemma root_exists (k : nat) (x : R) : {y | y >= 0 /\ (k <> O -> x >= 0 -> y ^ k = x)}.
Proof.
  destruct k as [ | k], (Rge_dec x 0) as [H | H]; try (exists 0; split; [apply Rge_refl | tauto]).
  apply Rge_le in H; assert (above : 1 <= x + 1) by (rewrite <- (Rplus_0_l 1) at 1; now apply Rplus_le_compat_r).
  destruct (IVT_cor (fun y => y ^ S k - x) 0 (x + 1)) as [y [[Hy _] E]].
  - apply continuity_minus; [apply derivable_continuous, derivable_pow | now apply continuity_const].
  - exact (Rle_trans _ _ _ Rle_0_1 above).
  - replace (0 ^ S k - x) with (- x) by (cbn; ring); rewrite Ropp_mult_distr_l_reverse, <- Ropp_0.
    apply Ropp_le_contravar, Rmult_le_pos, Rge_le, Rge_minus, Rle_ge; trivial.
    apply Rle_trans with ((x + 1) ^ 1); [rewrite pow_1; apply Rlt_le, Rlt_plus_1 | ].
    apply Rle_pow; trivial; apply le_n_S, Nat.le_0_l.
  - exists y; split; [now apply Rle_ge | intros; now apply Rminus_diag_uniq].
Qed.

(* For x >= 0, the y >= 0 with y ^ k = x. *)
Definition root (k : nat) (x : R) : R := proj1_sig (root_exists k x).
Definition cbrt (x : R) : R := if Rge_dec x 0 then root 3 x else - root 3 (- x).

Definition Rgeb (a b : R) : bool := if Rge_dec a b then true else false.
Definition Rgtb (a b : R) : bool := if Rgt_dec a b then true else false.
Definition Rleb (a b : R) : bool := if Rle_dec a b then true else false.
Definition Rltb (a b : R) : bool := if Rlt_dec a b then true else false.
Definition Reqb (a b : R) : bool := if Req_EM_T a b then true else false.
Infix ">=?" := Rgeb (at level 70) : R_scope.
Infix ">?" := Rgtb (at level 70) : R_scope.
Infix "<=?" := Rleb (at level 70) : R_scope.
Infix "<?" := Rltb (at level 70) : R_scope.
Infix "=?" := Reqb (at level 70) : R_scope.
