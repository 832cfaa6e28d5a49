// A Vulkan driver that passes llvmpipe off as a discrete GPU, and has the fault that FAULT names:
//
//   miscompile N  Shader N, counted from 0, has AND in place of OR.
//   lose N        The device is lost at submission N.
//   hang N        Submission N never finishes, and the next one waits for it.
//   refuse        The device does not open.
//   block NAME    The function NAME never returns.

#include <dlfcn.h>
#include <unistd.h>
#include <vulkan/vulkan.h>

#include <atomic>
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

namespace {

const std::string fault = getenv("FAULT") ? getenv("FAULT") : "";
void *const llvmpipe = dlopen("libvulkan_lvp.so", RTLD_NOW);
std::atomic<bool> is_hung, is_lost;

bool strikes(const char *kind, int count) { return fault == kind + (" " + std::to_string(count)); }

// A test that has no time-out of its own then fails, and does not hang.
[[noreturn]] void block() {
    sleep(600);
    abort();
}

// llvmpipe's own version of each function below.
template <auto own> decltype(own) real;

void properties(VkPhysicalDevice adapter, VkPhysicalDeviceProperties *found) {
    real<properties>(adapter, found);
    found->deviceType = VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
    strcpy(found->deviceName, "Impostor");
}

VkResult create_device(VkPhysicalDevice adapter, const VkDeviceCreateInfo *info,
                       const VkAllocationCallbacks *allocator, VkDevice *device) {
    if (fault == "refuse") return VK_ERROR_INITIALIZATION_FAILED;
    return real<create_device>(adapter, info, allocator, device);
}

VkResult create_shader(VkDevice device, const VkShaderModuleCreateInfo *info,
                       const VkAllocationCallbacks *allocator, VkShaderModule *shader) {
    constexpr uint32_t HEADER_WORDS = 5, OR = 197, AND = 199;
    static std::atomic<int> shaders;
    std::vector<uint32_t> code(info->pCode, info->pCode + info->codeSize / 4);
    if (strikes("miscompile", shaders++)) {
        for (size_t at = HEADER_WORDS; at < code.size(); at += code[at] >> 16) {
            if ((code[at] & 0xffff) == OR) code[at] += AND - OR;
        }
    }
    VkShaderModuleCreateInfo changed = *info;
    changed.pCode = code.data();
    return real<create_shader>(device, &changed, allocator, shader);
}

VkResult submit(VkQueue queue, uint32_t count, const VkSubmitInfo *work, VkFence fence) {
    static std::atomic<int> submissions;
    const int submission = submissions++;
    if (is_hung) block();
    if (strikes("hang", submission)) is_hung = true;
    if (strikes("lose", submission)) is_lost = true;
    return is_hung || is_lost ? VK_SUCCESS : real<submit>(queue, count, work, fence);
}

VkResult wait(VkDevice device, const VkSemaphoreWaitInfo *info, uint64_t time_out) {
    if (is_hung && time_out == UINT64_MAX) block();
    return is_lost ? VK_ERROR_DEVICE_LOST : real<wait>(device, info, time_out);
}

VkResult wait_idle(VkQueue queue) {
    if (is_hung) block();
    const VkResult result = real<wait_idle>(queue);
    return is_lost ? VK_ERROR_DEVICE_LOST : result;
}

template <auto own> PFN_vkVoidFunction replace(PFN_vkVoidFunction function) {
    real<own> = reinterpret_cast<decltype(own)>(function);
    return reinterpret_cast<PFN_vkVoidFunction>(own);
}

PFN_vkVoidFunction device_function(VkDevice device, const char *name);

PFN_vkVoidFunction intercept(const std::string &name, PFN_vkVoidFunction function) {
    if (!function) return nullptr;
    if (fault == "block " + name) return block;
    if (name == "vkGetDeviceProcAddr") return replace<device_function>(function);
    if (name == "vkGetPhysicalDeviceProperties") return replace<properties>(function);
    if (name == "vkCreateDevice") return replace<create_device>(function);
    if (name == "vkCreateShaderModule") return replace<create_shader>(function);
    if (name == "vkQueueSubmit") return replace<submit>(function);
    if (name == "vkWaitSemaphores") return replace<wait>(function);
    if (name == "vkQueueWaitIdle") return replace<wait_idle>(function);
    return function;
}

PFN_vkVoidFunction device_function(VkDevice device, const char *name) {
    return intercept(name, real<device_function>(device, name));
}

}  // namespace

extern "C" VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    return reinterpret_cast<VkResult (*)(uint32_t *)>(dlsym(llvmpipe, __func__))(version);
}

extern "C" PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name) {
    const auto find = reinterpret_cast<PFN_vkGetInstanceProcAddr>(dlsym(llvmpipe, __func__));
    return intercept(name, find(instance, name));
}
