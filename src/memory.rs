//! Gives freed memory back to the system. glibc would keep most of what a large batch took.

#![allow(unsafe_code)]

/// Goes on until the process ends.
pub fn keep_trimmed() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    std::thread::spawn(|| {
        loop {
            std::thread::sleep(std::time::Duration::from_secs(5));
            // SAFETY: it takes the allocator's own locks, and touches only memory that is free.
            unsafe { nix::libc::malloc_trim(0) };
        }
    });
}
