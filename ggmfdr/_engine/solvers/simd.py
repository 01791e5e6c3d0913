"""SIMD vectors for numba kernels, as LLVM intrinsics.

LLVM's automatic vectorisation suits long arrays. On a few dozen numbers, its loops spend most of
their time on bounds and on the remainder. These vectors have neither, so a row must be `padded` to
whole vectors. `+`, `-` and `*` work element by element, and with a scalar too.

An intrinsic receives the types of its arguments, and returns its signature and a function that
emits its code.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Signature
from numba.extending import lower_builtin, models, register_model, type_callable

intrinsic: Any = extending.intrinsic  # a call leaves out the first parameter
Values = Sequence[ir.Value]
Emitter = Callable[[BaseContext, ir.IRBuilder, Signature, Values], ir.Value]
Intrinsic = tuple[Signature, Emitter]
INT32 = ir.IntType(32)


class Vector(types.Type):
    """`count` numbers of one type, in a register."""

    def __init__(self, dtype: types.Type, count: int) -> None:
        self.dtype = dtype
        self.count = count
        super().__init__(f"vector({dtype} x {count})")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, vector: Vector) -> None:
        item = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(item, vector.count))


@intrinsic(prefer_literal=True)
def load(_: object, row: types.Array, start: object, count: types.IntegerLiteral) -> Intrinsic:
    """`row[start : start + count]`, for a constant count."""
    vector = Vector(row.dtype, count.literal_value)
    emit = _at_address(vector, lambda builder, address, _: builder.load(address, align=1))
    return vector(row, types.intp, count), emit


@intrinsic
def store(_: object, row: types.Array, start: object, vector: Vector) -> Intrinsic:
    """`row[start : start + count] = vector`."""

    def emit(builder: ir.IRBuilder, address: ir.Value, value: ir.Value) -> None:
        builder.store(value, address, align=1)

    return types.none(row, types.intp, vector), _at_address(vector, emit)


@intrinsic
def prefetch(_: object, row: types.Array, start: object) -> Intrinsic:
    """Ask for `row[start]` from memory, without waiting for it."""

    def emit(builder: ir.IRBuilder, address: ir.Value, _: ir.Value) -> None:
        kind = ir.FunctionType(ir.VoidType(), [address.type, INT32, INT32, INT32])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        builder.call(function, [address, INT32(0), INT32(2), INT32(1)])  # read data, into L2

    return types.none(row, types.intp), _at_address(types.uint8, emit)


@intrinsic
def total(_: object, vector: Vector) -> Intrinsic:
    """The sum of the elements."""
    return vector.dtype(vector), _reduction(ir.IRBuilder.fadd)


@intrinsic
def largest(_: object, vector: Vector) -> Intrinsic:
    """The largest of the elements."""
    return vector.dtype(vector), _reduction(_larger)


@intrinsic
def larger(_: object, vector: Vector, other: Vector) -> Intrinsic:
    """The larger of the two, element by element."""
    return vector(vector, vector), _emitter(_larger)


@intrinsic
def matching(_: object, vector: Vector, number: object) -> Intrinsic:
    """A bit mask of the elements that equal the number."""

    def emit(builder: ir.IRBuilder, values: ir.Value, wanted: ir.Value) -> ir.Value:
        return _mask(builder, "==", values, _broadcast(builder, wanted, values.type))

    return types.int64(vector, vector.dtype), _emitter(emit)


@intrinsic
def beyond(_: object, vector: Vector, limit: object) -> Intrinsic:
    """A bit mask of the elements whose absolute value is above `limit`."""

    def emit(builder: ir.IRBuilder, values: ir.Value, bound: ir.Value) -> ir.Value:
        bound = _broadcast(builder, bound, values.type)
        return _mask(builder, ">", builder.fmul(values, values), builder.fmul(bound, bound))

    return types.int64(vector, vector.dtype), _emitter(emit)


@intrinsic
def paired_products(_: object, vector: Vector, pair: object) -> Intrinsic:
    """Each element's inner product with `pair`, where 32 bits hold two integers (x86's pmaddwd)."""
    n = vector.count

    def emit(builder: ir.IRBuilder, values: ir.Value, other: ir.Value) -> ir.Value:
        short, long = (ir.VectorType(item, 2 * n) for item in (ir.IntType(16), INT32))
        factors = values, _broadcast(builder, other, values.type)
        products = builder.mul(*(builder.sext(builder.bitcast(f, short), long) for f in factors))
        return builder.add(*(_take(builder, products, range(k, 2 * n, 2)) for k in (0, 1)))

    return vector(vector, types.int32), _emitter(emit)


@intrinsic
def as_single(_: object, vector: Vector) -> Intrinsic:
    """Integers as floats of single precision."""
    floats = ir.VectorType(ir.FloatType(), vector.count)
    emit = _emitter(lambda builder, values: builder.sitofp(values, floats))
    return Vector(types.float32, vector.count)(vector), emit


@intrinsic
def n_bits(_: object, bits: types.Integer) -> Intrinsic:
    """How many bits of an integer are set."""
    return bits(bits), _emitter(ir.IRBuilder.ctpop)


def _emitter(emit: Callable[..., ir.Value]) -> Emitter:
    """From a function of the builder and the arguments alone."""
    return lambda _context, builder, _signature, values: emit(builder, *values)


def _at_address(pointee: types.Type, emit: Callable[..., ir.Value]) -> Emitter:
    """From a function of the builder, the address of `row[start]`, and the last argument."""

    def code(context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Values) -> Any:
        data = context.make_array(call.args[0])(context, builder, values[0]).data
        pointer = context.get_value_type(pointee).as_pointer()
        return emit(builder, builder.bitcast(builder.gep(data, [values[1]]), pointer), values[-1])

    return code


def _reduction(join: Callable[..., ir.Value]) -> Emitter:
    """Join a vector's two halves, again and again, until one element is left."""

    def emit(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
        while n := vector.type.count // 2:
            vector = join(builder, *(_take(builder, vector, range(k, k + n)) for k in (0, n)))
        return builder.extract_element(vector, INT32(0))

    return _emitter(emit)


def _take(builder: ir.IRBuilder, vector: ir.Value, indices: Sequence[int]) -> ir.Value:
    return builder.shuffle_vector(vector, vector, ir.VectorType(INT32, len(indices))(list(indices)))


def _larger(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _mask(builder: ir.IRBuilder, comparison: str, a: ir.Value, b: ir.Value) -> ir.Value:
    flags = builder.fcmp_ordered(comparison, a, b)
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), ir.IntType(64))


def _broadcast(builder: ir.IRBuilder, number: ir.Value, kind: ir.VectorType) -> ir.Value:
    return _take(builder, builder.insert_element(kind(None), number, INT32(0)), [0] * kind.count)


def _overload(operation: Callable[..., object], instruction: str) -> None:
    """Give vectors an arithmetic operator."""

    def result_type(a: types.Type, b: types.Type) -> Vector | None:
        return a if isinstance(a, Vector) and b in (a, a.dtype) else None

    def emit(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
        b = b if b.type == a.type else _broadcast(builder, b, a.type)
        if isinstance(a.type.element, ir.IntType):
            return getattr(builder, instruction)(a, b)
        return getattr(builder, f"f{instruction}")(a, b, flags=["contract"])

    type_callable(operation)(lambda _context: result_type)
    for other in (Vector, types.Float):
        lower_builtin(operation, Vector, other)(_emitter(emit))


for _name in ("add", "sub", "mul"):
    _overload(getattr(operator, _name), _name)
    _overload(getattr(operator, f"i{_name}"), _name)
