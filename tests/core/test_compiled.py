from laxcosim.core.compiled import compiled_in_place


@compiled_in_place
def shifted(value, by):
    return value + by


@compiled_in_place
def shifted_twice(value):
    return shifted(shifted(value, 1), 2)


def test_a_kernel_is_called_alike_from_python_and_from_another_kernel():
    assert shifted_twice(0.5) == shifted(shifted(0.5, 1), 2) == 3.5
