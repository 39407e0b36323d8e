"""Moves requests and replies between a service and Python.

rclpy holds the GIL while it takes a request or sends a reply, and makes three objects of each pose.
For 100,000 poses that stops every other thread for about a second, and rclpy has no raw mode for
services. It also drops a reply whose client DDS has not yet matched. `NativePort` therefore makes
the same two rcl calls through ctypes, which releases the GIL and shows their result, and moves the
large fields between the C message and numpy directly.
"""

from __future__ import annotations

import array
import ctypes
import functools
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from operator import attrgetter
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.service import Service

from .conversions import xyz_xyzw_from_pose

_log = logging.getLogger(__name__)

_RCL_RET_TIMEOUT = 2
_RCL_RET_SERVICE_TAKE_FAILED = 601
_RequestId = ctypes.c_int64 * 8  # room for an rmw_request_id_t, which is only handed back to rcl
_SCALARS: Mapping[str, Any] = {
    "boolean": ctypes.c_bool,
    "uint8": ctypes.c_uint8,
    "int32": ctypes.c_int32,
    "uint32": ctypes.c_uint32,
    "double": ctypes.c_double,
}
_DOUBLES_PER_ITEM = {"sequence<double>": 1, "sequence<geometry_msgs/Pose>": 7}


class Packed(NamedTuple):
    """A message whose large fields travel beside it as numpy arrays, by field name.

    A request's arrays are flat float64; a pose is seven values, x y z qx qy qz qw.
    """

    message: Any
    arrays: Mapping[str, NDArray[Any]] = MappingProxyType({})


class Port:
    """Goes through rclpy. `fields` are the request's large ones, such as "targets.poses"."""

    def __init__(self, service: Service, fields: Sequence[str]) -> None:
        self.service, self.fields = service, fields

    def take(self) -> tuple[Packed, Any] | None:
        """The next request and the header to answer it with, if there is one."""
        request, header = self.service.handle.service_take_request(self.service.srv_type.Request)
        if header is None:
            return None
        arrays = {}
        for name in self.fields:
            items = attrgetter(name)(request)
            if not isinstance(items, array.array):
                items = [xyz_xyzw_from_pose(pose) for pose in items]
            arrays[name] = np.array(items, dtype=float).ravel()
        return Packed(request, arrays), header

    def send(self, reply: Packed, header: Any) -> None:
        """Answer the request that came with `header`. After a TimeoutError, it may be repeated."""
        for name, values in reply.arrays.items():
            items = getattr(reply.message, name)
            items.frombytes(np.asarray(values, dtype=items.typecode).tobytes())
        self.service.send_response(reply.message, header)


class NativePort(Port):
    """Goes straight to rcl.

    Raises:
        OSError, AttributeError: rcl's functions cannot be reached on this platform.
    """

    def __init__(self, service: Service, fields: Sequence[str]) -> None:
        super().__init__(service, fields)
        # Symbols are looked up in the extension's dependencies: the very rcl that rclpy runs on.
        rcl = ctypes.CDLL(rclpy_implementation.__file__)
        self._take, self._send = rcl.rcl_take_request, rcl.rcl_send_response
        self._take.argtypes = self._send.argtypes = [ctypes.c_void_p] * 3
        self._reset_error = rcl.rcutils_reset_error
        self._request = _NativeType(service.srv_type.Request)
        self._reply = _NativeType(service.srv_type.Response)

    def take(self) -> tuple[Packed, Any] | None:
        header, arrays = _RequestId(), {}
        with self._request.new() as address, self.service.handle:
            code = self._take(self.service.handle.pointer, header, address)
            if code == _RCL_RET_SERVICE_TAKE_FAILED:
                return None
            self._check(code)
            for name in self.fields:
                items = self._request.sequence(address, name)
                values = arrays[name] = np.empty(items.size * self._request.doubles_per_item(name))
                if items.size:
                    ctypes.memmove(values.ctypes.data, items.data, values.nbytes)
                items.size = 0  # hidden from the conversion; the message frees by capacity
            return Packed(self._request.to_python(address), arrays), header

    def send(self, reply: Packed, header: Any) -> None:
        with self._reply.new() as address, self.service.handle:
            if not self._reply.from_python(reply.message, address):
                raise TypeError("the reply does not fit its type")
            loans = []
            try:
                for name, given in reply.arrays.items():
                    values = np.ascontiguousarray(given, getattr(reply.message, name).typecode)
                    items = self._reply.sequence(address, name)
                    loans.append((values, items, (items.data, items.size, items.capacity)))
                    items.data, items.size = values.ctypes.data, values.size
                    items.capacity = values.size
                self._check(self._send(self.service.handle.pointer, header, address))
            finally:
                for _, items, own in loans:  # or the message would free numpy's memory
                    items.data, items.size, items.capacity = own

    def _check(self, code: int) -> None:
        if code:
            self._reset_error()
            if code == _RCL_RET_TIMEOUT:
                raise TimeoutError("DDS has not found the client")
            raise RuntimeError(f"rcl returned error {code}")


def open_port(service: Service, fields: Sequence[str]) -> Port:
    """The best port that this platform allows."""
    try:
        return NativePort(service, fields)
    except (OSError, AttributeError) as error:
        if fields:
            _log.warning("large requests will pause other calls while they are read: %s", error)
        return Port(service, fields)


class _Sequence(ctypes.Structure):
    """A sequence or a string of rosidl_runtime_c."""

    _fields_ = (("data", ctypes.c_void_p), ("size", ctypes.c_size_t), ("capacity", ctypes.c_size_t))


class _NativeType:
    """A message type's C struct, and the generated functions that rclpy itself calls on it."""

    def __init__(self, message_type: Any) -> None:
        pointer, python = ctypes.c_void_p, ctypes.py_object
        capsules = type(message_type)
        self._default = message_type()
        self._create = ctypes.CFUNCTYPE(pointer)(_address(capsules._CREATE_ROS_MESSAGE))
        self._destroy = ctypes.CFUNCTYPE(None, pointer)(_address(capsules._DESTROY_ROS_MESSAGE))
        self.to_python = ctypes.PYFUNCTYPE(python, pointer)(_address(capsules._CONVERT_TO_PY))
        self.from_python = ctypes.PYFUNCTYPE(ctypes.c_bool, python, pointer)(
            _address(capsules._CONVERT_FROM_PY)
        )

    @contextmanager
    def new(self) -> Iterator[int]:
        """The address of a new C message, which is destroyed afterwards."""
        address = self._create()
        if not address:
            raise MemoryError
        try:
            yield address
        finally:
            self._destroy(address)

    @functools.cached_property
    def _struct(self) -> Any:
        return _struct_of(self._default)

    def sequence(self, address: int, path: str) -> _Sequence:
        """The field at `path` of the C message at `address`, in place."""
        return attrgetter(path)(self._struct.from_address(address))

    def doubles_per_item(self, path: str) -> int:
        """How many doubles one item of the sequence at `path` is made of."""
        *parents, name = path.split(".")
        owner = functools.reduce(getattr, parents, self._default)
        return _DOUBLES_PER_ITEM[owner.get_fields_and_field_types()[name]]


def _struct_of(message: Any) -> Any:
    """The layout that rosidl gives `message` in C: its fields, in order."""
    members = []
    for name, kind in message.get_fields_and_field_types().items():
        if kind == "string" or kind.startswith("sequence<"):
            members.append((name, _Sequence))
        else:
            members.append((name, _SCALARS.get(kind) or _struct_of(getattr(message, name))))
    return type(type(message).__name__, (ctypes.Structure,), {"_fields_": members})


def _address(capsule: object) -> int:
    signature = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    return signature(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, None)
