"""Lists the server's services and their methods through reflection, which needs no stubs and no token."""

from google.protobuf.descriptor_pool import DescriptorPool
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from connection import open_channel


def main() -> None:
    with open_channel() as channel:
        descriptors = ProtoReflectionDescriptorDatabase(channel)
        pool = DescriptorPool(descriptors)
        for service in sorted(descriptors.get_services()):
            for method in pool.FindServiceByName(service).methods:
                print(f"{service}/{method.name}")


if __name__ == "__main__":
    main()
