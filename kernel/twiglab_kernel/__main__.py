from ipykernel.kernelapp import IPKernelApp

from twiglab_kernel.kernel import TwiglabKernel

if __name__ == "__main__":
    IPKernelApp.launch_instance(kernel_class=TwiglabKernel)
