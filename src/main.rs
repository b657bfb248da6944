//! The `zipkv` binary: the library's program, on mimalloc.

#[allow(unsafe_code)]
mod allocator;

#[global_allocator]
static ALLOCATOR: allocator::Mimalloc = allocator::Mimalloc;

fn main() -> std::process::ExitCode {
    zipkv::run_program(allocator::release_memory)
}
