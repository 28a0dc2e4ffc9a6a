"""Short vectors for compiled kernels: 8 doubles or 16 singles, worked on as one value.

A loop over pairs has short rows, several sums and a few branches, and numba's automatic
vectoriser either declines it or spends much of each row in a scalar remainder. `Lanes` are LLVM's
portable vector type, which becomes AVX-512, AVX2 or NEON on the user's own CPU. They have
`+ - * /` (scalars are broadcast) and the functions below, inside kernels only.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

VECTOR_BYTES = 64
STACK_VECTORS = 3
# Sums are not reordered, so a kernel rounds as it is written.
_FLAGS = ("contract", "nnan", "nsz")
# Callers omit the first argument of an intrinsic, which numba's own annotations do not know.
intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic


class Lanes(types.Type):
    """The numba type of one vector of floats."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = 8 * VECTOR_BYTES // dtype.bitwidth
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _constant(vector_type: Any, value: float) -> Any:
    return ir.Constant(vector_type, [value] * vector_type.count)


def _broadcast(builder: Any, scalar: Any, count: int) -> Any:
    vector = ir.Constant(ir.VectorType(scalar.type, count), ir.Undefined)
    vector = builder.insert_element(vector, scalar, cgutils.int32_t(0))
    return builder.shuffle_vector(
        vector, vector, _constant(ir.VectorType(cgutils.int32_t, count), 0)
    )


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    """Call one of LLVM's elementwise functions."""
    kind = vectors[0].type
    bits = 32 if kind.element == ir.FloatType() else 64
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    function = cgutils.get_or_insert_function(
        builder.module, signature, f"llvm.{name}.v{kind.count}f{bits}"
    )
    return builder.call(function, vectors, fastmath=_FLAGS)


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A pointer to the number at (matrix, row, column), the first three arguments."""
    kind = signature.args[0]
    matrix = context.make_array(kind)(context, builder, arguments[0])
    index = [context.cast(builder, arguments[i], signature.args[i], types.intp) for i in (1, 2)]
    return cgutils.get_item_pointer(context, builder, kind, matrix, index, wraparound=False)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A pointer to the vector that starts there."""
    vector = context.get_value_type(Lanes(signature.args[0].dtype))
    return builder.bitcast(_element(context, builder, signature, arguments), vector.as_pointer())


def _is_matrix(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.ndim == 2 and kind.layout == "C"


@intrinsic
def width(typing: Any, array: Any) -> Any:
    """How many of an array's elements fill a vector, as a constant."""
    return types.intp(array), lambda *_: cgutils.intp_t(Lanes(array.dtype).count)


@intrinsic
def filled(typing: Any, like: Any, value: Any) -> Any:
    """A vector of one value, in the precision of an array or of another vector."""
    lanes = Lanes(like.dtype)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        scalar = context.cast(builder, arguments[1], value, lanes.dtype)
        return _broadcast(builder, scalar, lanes.count)

    return lanes(like, value), build


@intrinsic
def load(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """The vector that starts at `matrix[row, column]`. The row must be padded to hold it."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return (Lanes(matrix.dtype)(matrix, row, column), build) if _is_matrix(matrix) else None


@intrinsic
def spread(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """A vector filled with `matrix[row, column]`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        scalar = builder.load(_element(context, builder, signature, arguments))
        return _broadcast(builder, scalar, signature.return_type.count)

    return (Lanes(matrix.dtype)(matrix, row, column), build) if _is_matrix(matrix) else None


@intrinsic
def store(typing: Any, matrix: Any, row: Any, column: Any, vector: Any) -> Any:
    """Write a vector from `matrix[row, column]` on."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    fits = _is_matrix(matrix) and vector == Lanes(matrix.dtype)
    return (types.none(matrix, row, column, vector), build) if fits else None


@intrinsic
def stack_room(typing: Any, like: Any) -> Any:
    """A matrix of `STACK_VECTORS` rows, a vector each, that the compiler may keep in registers."""
    lanes, kind = Lanes(like.dtype), types.Array(like.dtype, 2, "C")

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = ir.ArrayType(context.get_value_type(lanes), STACK_VECTORS)
        matrix, size = context.make_array(kind)(context, builder), VECTOR_BYTES // lanes.count
        context.populate_array(
            matrix,
            data=builder.bitcast(cgutils.alloca_once(builder, vectors), matrix.data.type),
            shape=[cgutils.intp_t(STACK_VECTORS), cgutils.intp_t(lanes.count)],
            strides=[cgutils.intp_t(VECTOR_BYTES), cgutils.intp_t(size)],
            itemsize=size,
            meminfo=None,
        )
        return matrix._getvalue()

    return kind(like), build


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    """The sum of a vector's lanes."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums = arguments[0]
        while sums.type.count > 1:
            half = sums.type.count // 2
            mask = ir.VectorType(cgutils.int32_t, half)
            low, high = (
                builder.shuffle_vector(sums, sums, ir.Constant(mask, list(range(at, at + half))))
                for at in (0, half)
            )
            sums = builder.fadd(low, high)
        return builder.extract_element(sums, cgutils.int32_t(0))

    return vector.dtype(vector), build


@intrinsic
def all_above(typing: Any, vector: Any, limit: Any) -> Any:
    """Whether each lane of a vector is above that of another."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = ir.IntType(vector.count)
        below = builder.bitcast(builder.fcmp_unordered("<=", *arguments), bits)
        return builder.icmp_unsigned("==", below, bits(0))

    return types.boolean(vector, vector), build


@intrinsic
def first_lanes(typing: Any, vector: Any, count: Any) -> Any:
    """The vector with zeros from lane `count` on, which must not be negative."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lane = ir.Constant(ir.VectorType(cgutils.int32_t, vector.count), list(range(vector.count)))
        stop = _broadcast(builder, builder.trunc(arguments[1], cgutils.int32_t), vector.count)
        inside = builder.icmp_unsigned("<", lane, stop)
        return builder.select(inside, arguments[0], _constant(arguments[0].type, 0.0))

    return vector(vector, types.intp), build


def _lanes_among(*kinds: Any) -> Lanes | None:
    return next((kind for kind in kinds if isinstance(kind, Lanes)), None)


def _on_vectors(emit: Callable[..., Any]) -> Callable[..., Any]:
    """The code of `emit(builder, *vectors)` for arguments of which some may be scalars."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = signature.return_type
        vectors = [
            value
            if kind == lanes
            else _broadcast(builder, context.cast(builder, value, kind, lanes.dtype), lanes.count)
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        return emit(builder, *vectors)

    return build


def _elementwise(arity: int, emit: Callable[..., Any]) -> Any:
    """Make a function of vectors and scalars from `emit(builder, *vectors)`."""

    def typed(*kinds: Any) -> Any:
        lanes = _lanes_among(*kinds)
        return lanes and (lanes(*kinds), _on_vectors(emit))

    # numba reads the number of arguments from the signature.
    shapes = {
        1: lambda typing, a: typed(a),
        2: lambda typing, a, b: typed(a, b),
        3: lambda typing, a, b, c: typed(a, b, c),
    }
    return intrinsic(shapes[arity])


def _define_operator(operations: tuple[Any, ...], instruction: str) -> None:
    # An `overload` would send each operator and pair of types through the whole compiler.
    build = _on_vectors(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FLAGS))
    for operation in operations:
        type_callable(operation)(lambda context: lambda a, b: _lanes_among(a, b))
        for kinds in (Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes):
            lower_builtin(operation, *kinds)(build)


_define_operator((operator.add, operator.iadd), "fadd")
_define_operator((operator.sub, operator.isub), "fsub")
_define_operator((operator.mul, operator.imul), "fmul")
_define_operator((operator.truediv, operator.itruediv), "fdiv")


def _pick(builder: Any, comparison: str, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _float_layout(x: Any) -> tuple[Any, int, int]:
    """The integer vector type of the same size, the mantissa's length and the exponent's bias."""
    bits, mantissa, bias = (32, 23, 127) if x.type.element == ir.FloatType() else (64, 52, 1023)
    return ir.VectorType(ir.IntType(bits), x.type.count), mantissa, bias


def _binary_exponent(builder: Any, x: Any) -> Any:
    integers, mantissa, bias = _float_layout(x)
    field = builder.lshr(builder.bitcast(x, integers), _constant(integers, mantissa))
    return builder.sitofp(builder.sub(field, _constant(integers, bias)), x.type)


def _power_of_two(builder: Any, x: Any) -> Any:
    integers, mantissa, bias = _float_layout(x)
    field = builder.add(builder.fptosi(x, integers), _constant(integers, bias))
    return builder.bitcast(builder.shl(field, _constant(integers, mantissa)), x.type)


absolute = _elementwise(1, lambda builder, x: _call(builder, "fabs", x))
sqrt = _elementwise(1, lambda builder, x: _call(builder, "sqrt", x))
floor = _elementwise(1, lambda builder, x: _call(builder, "floor", x))
minimum = _elementwise(2, lambda builder, a, b: _pick(builder, "<", a, b))
maximum = _elementwise(2, lambda builder, a, b: _pick(builder, ">", a, b))
# where_above(x, limit, value) is value where x > limit, and zero elsewhere.
where_above = _elementwise(
    3,
    lambda builder, x, limit, value: builder.select(
        builder.fcmp_ordered(">", x, limit), value, _constant(x.type, 0.0)
    ),
)
# floor(log2(x)) for positive x, and 2 ** k for whole k, by way of the bits.
binary_exponent = _elementwise(1, _binary_exponent)
power_of_two = _elementwise(1, _power_of_two)
