"""Loads an unpacked FMU's library with the backend that was chosen."""

import ctypes
from pathlib import Path

from laxcosim.plants.fmu.backend import Instance, RefusalError
from laxcosim.plants.fmu.job import Job


def load_instance(job: Job, folder: Path) -> Instance:
    """`folder` is the absolute path of the unpacked FMU."""
    try:
        if job.backend == "pyfmi":
            from laxcosim.plants.fmu.pyfmi_backend import PyfmiInstance

            return PyfmiInstance(job.binary, folder)
        from laxcosim.plants.fmu.fmpy_backend import FmpyInstance

        return FmpyInstance(job.binary, folder)
    except Exception as error:
        # The system's loader names a missing library; the backends' own messages may not.
        try:
            ctypes.CDLL(str(folder / job.binary.library))
        except OSError as cause:
            raise RefusalError(
                f"could not be loaded: {str(cause).replace(str(folder), '')}.\n"
                "Install the shared library that it needs, or put that library's folder on the library path "
                "(LD_LIBRARY_PATH on Linux). If none is missing, export the FMU again on this platform"
            ) from error
        raise RefusalError(f"could not be loaded by {job.backend}: {error}") from error
