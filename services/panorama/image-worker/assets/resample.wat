;; The tiler's two inner loops, in WebAssembly SIMD. The build assembles this file with wabt.
;; Pixels are three bytes each. Both loops write past the end of their row, then put back what was there.
(module
  (import "tiler" "memory" (memory 1))

  ;; Fills the row from $out to $end by bilinear sampling of the window, four pixels at a time.
  ;; A pixel's x is $xBase + $xSign * the next entry at $xs, in 256ths of a pixel; y likewise.
  ;; $across is 1 to read the tables forwards and -1 to read them backwards.
  (func (export "remapRow")
    (param $out i32) (param $end i32) (param $window i32) (param $windowBytes i32) (param $stride i32)
    (param $across i32) (param $xs i32) (param $xSign i32) (param $xBase i32)
    (param $ys i32) (param $ySign i32) (param $yBase i32)
    (local $p0 i32) (local $p1 i32) (local $p2 i32) (local $p3 i32)
    (local $kept v128) (local $pack v128) (local $x v128) (local $y v128) (local $at v128)
    ;; The four neighbours, a b over c d, and their weights. Each holds four pixels.
    (local $a v128) (local $b v128) (local $c v128) (local $d v128)
    (local $ofA v128) (local $ofB v128) (local $ofC v128) (local $ofD v128)
    (local $fractions v128) (local $low v128) (local $redBlue v128) (local $green v128)

    (local.set $kept (v128.load (local.get $end)))
    (local.set $low (i16x8.splat (i32.const 255)))
    ;; A swizzle gives 0 for an index of 128.
    (local.set $fractions (v128.const i8x16 0 128 0 128 4 128 4 128 8 128 8 128 12 128 12 128))
    (local.set $pack (v128.const i8x16 0 1 2 4 5 6 8 9 10 12 13 14 0 0 0 0))
    ;; Backwards, the four entries end at the pointer and their pixels come out in reverse.
    (if (i32.lt_s (local.get $across) (i32.const 0))
      (then
        (local.set $xs (i32.sub (local.get $xs) (i32.const 12)))
        (local.set $ys (i32.sub (local.get $ys) (i32.const 12)))
        (local.set $pack (v128.const i8x16 12 13 14 8 9 10 4 5 6 0 1 2 0 0 0 0))))

    (loop $pixels
      (local.set $x (i32x4.add (i32x4.splat (local.get $xBase))
        (i32x4.mul (i32x4.splat (local.get $xSign)) (v128.load (local.get $xs)))))
      (local.set $y (i32x4.add (i32x4.splat (local.get $yBase))
        (i32x4.mul (i32x4.splat (local.get $ySign)) (v128.load (local.get $ys)))))

      ;; The address of a. Lanes past the end of the row hold anything, so it is kept inside the window.
      (local.set $at (i32x4.add (i32x4.splat (local.get $window))
        (i32x4.min_u (i32x4.splat (local.get $windowBytes))
          (i32x4.add
            (i32x4.mul (i32x4.shr_u (local.get $y) (i32.const 8)) (i32x4.splat (local.get $stride)))
            (i32x4.mul (i32x4.shr_u (local.get $x) (i32.const 8)) (i32x4.splat (i32.const 3)))))))
      (local.set $p0 (i32x4.extract_lane 0 (local.get $at)))
      (local.set $p1 (i32x4.extract_lane 1 (local.get $at)))
      (local.set $p2 (i32x4.extract_lane 2 (local.get $at)))
      (local.set $p3 (i32x4.extract_lane 3 (local.get $at)))

      ;; One load of eight bytes fetches a pixel and its neighbour on the right.
      (local.set $at (v128.load64_lane 1 (local.get $p1) (v128.load64_zero (local.get $p0))))
      (local.set $b (v128.load64_lane 1 (local.get $p3) (v128.load64_zero (local.get $p2))))
      (local.set $a (i8x16.shuffle 0 1 2 3 8 9 10 11 16 17 18 19 24 25 26 27 (local.get $at) (local.get $b)))
      (local.set $b (i8x16.shuffle 0 1 2 3 8 9 10 11 16 17 18 19 24 25 26 27
        (i64x2.shr_u (local.get $at) (i32.const 24)) (i64x2.shr_u (local.get $b) (i32.const 24))))
      (local.set $at (v128.load64_lane 1 (i32.add (local.get $p1) (local.get $stride))
        (v128.load64_zero (i32.add (local.get $p0) (local.get $stride)))))
      (local.set $d (v128.load64_lane 1 (i32.add (local.get $p3) (local.get $stride))
        (v128.load64_zero (i32.add (local.get $p2) (local.get $stride)))))
      (local.set $c (i8x16.shuffle 0 1 2 3 8 9 10 11 16 17 18 19 24 25 26 27 (local.get $at) (local.get $d)))
      (local.set $d (i8x16.shuffle 0 1 2 3 8 9 10 11 16 17 18 19 24 25 26 27
        (i64x2.shr_u (local.get $at) (i32.const 24)) (i64x2.shr_u (local.get $d) (i32.const 24))))

      ;; The fractions, in both halves of each pixel's lane. The four weights add up to 256.
      (local.set $x (i8x16.swizzle (local.get $x) (local.get $fractions)))
      (local.set $y (i8x16.swizzle (local.get $y) (local.get $fractions)))
      (local.set $ofD (i16x8.shr_u
        (i16x8.add (i16x8.mul (local.get $x) (local.get $y)) (i16x8.splat (i32.const 128))) (i32.const 8)))
      (local.set $ofB (i16x8.sub (local.get $x) (local.get $ofD)))
      (local.set $ofC (i16x8.sub (local.get $y) (local.get $ofD)))
      (local.set $ofA (i16x8.sub (i16x8.sub (i16x8.splat (i32.const 256)) (local.get $x)) (local.get $ofC)))

      ;; Red and blue are the low bytes of a pixel's two halves, and green is the high byte of the first.
      (local.set $redBlue (i16x8.add
        (i16x8.add
          (i16x8.mul (v128.and (local.get $a) (local.get $low)) (local.get $ofA))
          (i16x8.mul (v128.and (local.get $b) (local.get $low)) (local.get $ofB)))
        (i16x8.add
          (i16x8.mul (v128.and (local.get $c) (local.get $low)) (local.get $ofC))
          (i16x8.mul (v128.and (local.get $d) (local.get $low)) (local.get $ofD)))))
      (local.set $green (i16x8.add
        (i16x8.add
          (i16x8.mul (i16x8.shr_u (local.get $a) (i32.const 8)) (local.get $ofA))
          (i16x8.mul (i16x8.shr_u (local.get $b) (i32.const 8)) (local.get $ofB)))
        (i16x8.add
          (i16x8.mul (i16x8.shr_u (local.get $c) (i32.const 8)) (local.get $ofC))
          (i16x8.mul (i16x8.shr_u (local.get $d) (i32.const 8)) (local.get $ofD)))))
      (v128.store (local.get $out)
        (i8x16.swizzle
          (v128.or
            (i16x8.shr_u (i16x8.add (local.get $redBlue) (i16x8.splat (i32.const 128))) (i32.const 8))
            (v128.andnot (i16x8.add (local.get $green) (i16x8.splat (i32.const 128))) (local.get $low)))
          (local.get $pack)))

      (local.set $xs (i32.add (local.get $xs) (i32.mul (local.get $across) (i32.const 16))))
      (local.set $ys (i32.add (local.get $ys) (i32.mul (local.get $across) (i32.const 16))))
      (local.set $out (i32.add (local.get $out) (i32.const 12)))
      (br_if $pixels (i32.lt_s (local.get $out) (local.get $end))))
    (v128.store (local.get $end) (local.get $kept)))

  ;; Fills the row from $out to $end with the means of four pixels, from $in and the row below it, two at a time.
  (func (export "halveRow") (param $out i32) (param $end i32) (param $in i32) (param $stride i32)
    (local $kept v128) (local $pairs v128) (local $sums v128)

    (local.set $kept (v128.load (local.get $end)))
    ;; Puts each channel beside the same channel of the next pixel.
    (local.set $pairs (v128.const i8x16 0 3 1 4 2 5 6 9 7 10 8 11 0 0 0 0))
    (loop $pixels
      (local.set $sums (i16x8.add
        (i16x8.extadd_pairwise_i8x16_u (i8x16.swizzle (v128.load (local.get $in)) (local.get $pairs)))
        (i16x8.extadd_pairwise_i8x16_u
          (i8x16.swizzle (v128.load (i32.add (local.get $in) (local.get $stride))) (local.get $pairs)))))
      ;; Halves go up in one pixel and down in the next, or each level would be lighter than the last.
      (local.set $sums (i16x8.shr_u
        (i16x8.add (local.get $sums) (v128.const i8x16 2 0 2 0 2 0 1 0 1 0 1 0 0 0 0 0)) (i32.const 2)))
      (v128.store (local.get $out) (i8x16.narrow_i16x8_u (local.get $sums) (local.get $sums)))

      (local.set $in (i32.add (local.get $in) (i32.const 12)))
      (local.set $out (i32.add (local.get $out) (i32.const 6)))
      (br_if $pixels (i32.lt_s (local.get $out) (local.get $end))))
    (v128.store (local.get $end) (local.get $kept))))
