//! Loops over blocks, faces and axes, written so that the compiler sees their sizes.

/// Runs `body` on each block of a tile, compiled for each instruction set and dimension. A `hot`
/// one also gets copies for the usual degrees, which constant strides make up to a quarter faster.
/// Rust's own tests run no such kernel, and are spared compiling them.
macro_rules! cells {
    ($plane:expr, $tile:expr, |$cell:ident| $body:expr) => {
        $crate::plane::cells!($plane, $tile, |$cell| $body, [])
    };
    (hot $plane:expr, $tile:expr, |$cell:ident| $body:expr) => {
        $crate::plane::cells!($plane, $tile, |$cell| $body, [
            (1, 6, false) (2, 4, $plane.large) (2, 5, $plane.large) (2, 6, false) (2, 6, true)
        ])
    };
    ($plane:expr, $tile:expr, |$cell:ident| $body:expr, [$(($d:tt, $n:tt, $large:expr))*]) => {{
        macro_rules! all {
            ($simd:ident, $dims:literal, $shape:expr) => {
                for block in $plane.blocks_of($tile) {
                    let at = [$tile, block];
                    let $cell = &$crate::plane::Cell::<_, $dims>::new($simd, $plane, $shape, at);
                    $body;
                }
            };
        }
        // Each copy is a function of its own, since one large one compiles far more slowly.
        use $crate::operators::vectorized;
        match ($plane.dims(), $plane.n) {
            $(($d, $n) if $plane.lanes > 1 && $plane.large == $large && !cfg!(test) => vectorized!(
                $plane.arch, |simd| all!(simd, $d, ($n, $large)), else unreachable!("one lane")
            ),)*
            (1, n) => vectorized!($plane.arch, |simd| all!(simd, 1, (n, false))),
            (_, n) => vectorized!($plane.arch, |simd| all!(simd, 2, (n, $plane.large))),
        }
    }};
}
pub(crate) use cells;

/// Runs `body` on each face of a block. It is written out for each, so that its axis is a constant.
macro_rules! faces {
    (|$face:ident| $body:expr) => {
        $crate::plane::faces!(|$face| $body, 0 1 2 3)
    };
    (|$face:ident| $body:expr, $($index:literal)*) => {{$(
        if $index < 2 * D {
            let $face = $crate::plane::Face($index);
            $body;
        }
    )*}};
}
pub(crate) use faces;

/// The same for each axis.
macro_rules! axes {
    (|$axis:ident| $body:expr) => {{
        let $axis = 0;
        $body;
        if D == 2 {
            let $axis = D - 1;
            $body;
        }
    }};
}
pub(crate) use axes;
