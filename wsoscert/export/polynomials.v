(* Exact arithmetic, for the checker below. *)
Module Polynomials.

(* Polynomials over the integers. [X p q] is p + x * q, where x is the first variable and p is in the others. *)
Inductive poly := C (c : Z) | X (p q : poly).

Fixpoint value (v : list R) (p : poly) : R :=
  match p with C c => IZR c | X p q => value (tl v) p + hd 0 v * value v q end.

Fixpoint shift (c : Z) (p : poly) : poly :=
  match c, p with Z0, _ => p | _, C d => C (c + d) | _, X p q => X (shift c p) q end.

Lemma shift_ok c p : forall v, value v (shift c p) = IZR c + value v p.
Proof. induction p; intro v; destruct c; cbn [shift value]; rewrite ?plus_IZR, ?IHp1; ring. Qed.

Fixpoint add (a b : poly) : poly :=
  match a, b with C c, _ => shift c b | _, C c => shift c a | X p q, X r s => X (add p r) (add q s) end.

Lemma add_ok a : forall b v, value v (add a b) = value v a + value v b.
Proof. induction a; intros [d | r s] v; cbn [add]; rewrite ?shift_ok; cbn [value]; rewrite ?IHa1, ?IHa2; ring. Qed.

Fixpoint scale (c : Z) (p : poly) : poly :=
  match c, p with Z0, _ | _, C Z0 => C 0 | Zpos xH, _ => p | _, C d => C (c * d) | _, X p q => X (scale c p) (scale c q) end.

Lemma scale_ok c p : forall v, value v (scale c p) = IZR c * value v p.
Proof.
  induction p as [[ | d | d] | ]; intro v; destruct c as [ | [c | c | ] | c]; cbn [scale value];
    rewrite ?mult_IZR, ?IHp1, ?IHp2; ring.
Qed.

(* Apply f, a product with a polynomial in the later variables, to each coefficient of the first variable. *)
Definition under (f : poly -> poly) := fix go (p : poly) : poly :=
  match p with C Z0 => C 0 | C _ => X (f p) (C 0) | X p q => X (f p) (go q) end.

Lemma under_ok f k v : (forall p, value (tl v) (f p) = k * value (tl v) p) ->
  forall p, value v (under f p) = k * value v p.
Proof. intros H p; induction p as [[ | d | d] | ]; cbn [under value]; rewrite ?H, ?IHp2; cbn [value]; ring. Qed.

Fixpoint mul (a b : poly) : poly :=
  match a, b with
  | C c, _ => scale c b
  | _, C c => scale c a
  | X p q, _ => add (under (mul p) b) (X (C 0) (mul q b))
  end.

Lemma mul_ok a : forall b v, value v (mul a b) = value v a * value v b.
Proof.
  induction a; intros [d | r s] v; cbn [mul]; rewrite ?scale_ok; try (cbn [value]; ring).
  rewrite add_ok, (under_ok _ (value (tl v) a1)) by (intro; apply IHa1).
  cbn [value]; rewrite IHa2; cbn [value]; ring.
Qed.

Fixpoint square (a : poly) : poly :=
  match a with
  | C c => C (c * c)
  | X p (C Z0) => X (square p) (C 0)
  | X p q => X (square p) (add (scale 2 (under (mul p) q)) (X (C 0) (square q)))
  end.

Lemma square_ok a : forall v, value v (square a) = value v a * value v a.
Proof.
  induction a as [c | p IHp q IHq]; intro v; [apply mult_IZR | ].
  assert (H : value v (X (square p) (add (scale 2 (under (mul p) q)) (X (C 0) (square q))))
              = value v (X p q) * value v (X p q)).
  { cbn [value]; rewrite add_ok, scale_ok, (under_ok _ (value (tl v) p)) by (intro; apply mul_ok).
    cbn [value]; rewrite IHp, IHq; ring. }
  destruct q as [[ | d | d] | ]; try exact H; cbn [square value]; rewrite IHp; ring.
Qed.

Fixpoint is_zero (p : poly) : bool := match p with C c => Z.eqb c 0 | X p q => is_zero p && is_zero q end.

Lemma is_zero_ok p : forall v, is_zero p = true -> value v p = 0.
Proof.
  induction p; intros v H; cbn in *; [apply Z.eqb_eq in H; now subst | ].
  apply andb_prop in H as [H1 H2]; rewrite IHp1, IHp2 by assumption; ring.
Qed.

(* c times the k-th power of variable i. *)
Fixpoint power (c : Z) (i k : nat) : poly :=
  match i with O => Nat.iter k (X (C 0)) (C c) | S i => X (power c i k) (C 0) end.

Lemma power_ok c k i : forall v, value v (power c i k) = IZR c * nth i v 0 ^ k.
Proof.
  induction i; intro v; cbn [power value].
  - replace (nth 0 v 0) with (hd 0 v) by now destruct v.
    induction k; simpl; rewrite ?IHk; ring.
  - rewrite IHi; destruct v; [destruct i | ]; cbn [tl nth]; ring.
Qed.

(* p with the polynomials of the list in the place of its variables. *)
Fixpoint compose (p : poly) (images : list poly) : poly :=
  match p with C c => C c | X p q => add (compose p (tl images)) (mul (hd (C 0) images) (compose q images)) end.

Lemma compose_ok v p : forall images, value v (compose p images) = value (map (value v) images) p.
Proof.
  induction p; intro images; cbn [compose value]; trivial.
  rewrite add_ok, mul_ok, IHp1, IHp2; now destruct images.
Qed.

Lemma positive_ok (d : positive) : 0 < IZR (Zpos d).
Proof. now apply IZR_lt. Qed.

Lemma nonzero_ok (d : positive) : IZR (Zpos d) <> 0.
Proof. now apply IZR_neq. Qed.

(* Polynomials over the rationals, as a denominator and a numerator. *)
Definition fraction : Set := positive * poly.
Definition fvalue (v : list R) (f : fraction) : R := value v (snd f) / IZR (Zpos (fst f)).

Definition fadd (f g : fraction) : fraction :=
  let '(_, (a, b)) := Pos.ggcd (fst f) (fst g) in
  ((b * fst f)%positive, add (scale (Zpos b) (snd f)) (scale (Zpos a) (snd g))).

Lemma fadd_ok v f g : fvalue v (fadd f g) = fvalue v f + fvalue v g.
Proof.
  destruct f as [d p], g as [e q]; unfold fadd, fvalue; cbn [fst snd].
  pose proof (Pos.ggcd_correct_divisors d e) as H; destruct (Pos.ggcd d e) as [k [a b]], H as [-> ->]; cbn [fst snd].
  rewrite add_ok, !scale_ok, !Pos2Z.inj_mul, !mult_IZR; field; auto using nonzero_ok.
Qed.

Definition fmul (f g : fraction) : fraction := ((fst f * fst g)%positive, mul (snd f) (snd g)).

Lemma fmul_ok v f g : fvalue v (fmul f g) = fvalue v f * fvalue v g.
Proof. unfold fmul, fvalue; cbn [fst snd]; rewrite mul_ok, Pos2Z.inj_mul, mult_IZR; field; auto using nonzero_ok. Qed.

Definition fneg (f : fraction) : fraction := (fst f, scale (-1) (snd f)).

Lemma fneg_ok v f : fvalue v (fneg f) = - fvalue v f.
Proof. unfold fneg, fvalue; cbn [fst snd]; rewrite scale_ok; field; apply nonzero_ok. Qed.

(* A change of variables: for each of the first few, x = (a + b * z) / d. *)
Inductive move := Stay | Move (a b : Z) (d : positive).

Definition image (m : move) : fraction :=
  match m with Stay | Move _ Z0 _ => (xH, X (C 0) (C 1)) | Move a b d => (d, X (C a) (C b)) end.

Lemma image_onto m x : exists z, forall w, fvalue (z :: w) (image m) = x.
Proof.
  unfold fvalue; destruct m as [ | a b d]; [ | destruct (Z.eq_dec b 0) as [-> | H]].
  1, 2: exists x; intro; cbn; field.
  exists ((IZR (Zpos d) * x - IZR a) / IZR b); intro.
  replace (image (Move a b d)) with (d, X (C a) (C b)) by now destruct b.
  cbn [fst snd value hd]; field; auto using nonzero_ok, IZR_neq.
Qed.

Fixpoint moved (change : list move) : poly -> fraction :=
  match change with
  | [] => fun p => (xH, p)
  | m :: later => fix go p :=
    match p with
    | C c => (xH, C c)
    | X p q => let f := moved later p in fadd (fst f, X (snd f) (C 0)) (fmul (image m) (go q))
    end
  end.

Lemma moved_ok change : forall v, exists w, forall p, fvalue w (moved change p) = value v p.
Proof.
  induction change as [ | m later IH]; intro v.
  - exists v; intro; unfold fvalue; cbn; field.
  - destruct (IH (tl v)) as [w Hw], (image_onto m (hd 0 v)) as [z Hz]; exists (z :: w).
    induction p as [c | p _ q IHq]; [unfold fvalue; cbn; field | ].
    cbn [moved value] in *; rewrite fadd_ok, fmul_ok, IHq, Hz, <- Hw.
    unfold fvalue; cbn [fst snd value tl]; field; apply nonzero_ok.
Qed.

(* p over the greatest common divisor of its coefficients. *)
Fixpoint divisor (p : poly) (g : Z) : Z :=
  match g, p with Zpos xH, _ => g | _, C c => Z.gcd c g | _, X p q => divisor q (divisor p g) end.

Fixpoint divide (p : poly) (g : Z) : poly :=
  match p with C c => C (c / g) | X p q => X (divide p g) (divide q g) end.

Definition primitive (p : poly) : poly :=
  match divisor p 0 with
  | Zpos xH | Z0 | Zneg _ => p
  | g => let q := divide p g in if is_zero (add p (scale (- g) q)) then q else p
  end.

Lemma primitive_ok v p : exists k, 0 < k /\ value v (primitive p) = k * value v p.
Proof.
  assert (same : exists k, 0 < k /\ value v p = k * value v p) by (exists 1; split; [apply Rlt_0_1 | ring]).
  assert (H : forall g q, exists k, 0 < k /\
    value v (if is_zero (add p (scale (- Zpos g) q)) then q else p) = k * value v p).
  { intros g q; destruct (is_zero _) eqn:E; trivial; apply (is_zero_ok _ v) in E.
    rewrite add_ok, scale_ok, opp_IZR, Ropp_mult_distr_l_reverse in E; apply Rminus_diag_uniq in E.
    exists (/ IZR (Zpos g)); split; [apply Rinv_0_lt_compat, positive_ok | rewrite E; field; apply nonzero_ok]. }
  unfold primitive; destruct (divisor p 0) as [ | [g | g | ] | g]; trivial.
Qed.

End Polynomials.
